#include "summary/sample.hpp"
#include "data/alignment.hpp"
#include "ordering/leaf.hpp"

namespace anomd {

Sample::Sample(const Problem& problem, const Options& options, bool ranks_only,
               const Runner& runner, Needs expected)
    : runner(runner), blocks(problem.blocks), given_(problem), designs_{problem.design} {
  summary.rounding = {options.epsilon, problem.values};
  if (!stratified() && !expected.each_row && summarise_as_given(expected)) {
    summary.dropped = problem.dropped + total_of(problem.labels) - summary.moments.n;
  } else {
    summarise_complete(options, ranks_only);
  }
  if (!summary.aligned) original = summary.rounding;
  settle_status(options);
}

/// Long columns are counted or ranked without a look for missing rows first. False for any other.
bool Sample::summarise_as_given(Needs expected) {
  check_rows(given_.values, given_.labels);
  if (is_table()) return false;
  sorted = count_few({given_.values, given_.labels}, runner);
  if (!sorted.empty()) return summarise_tallies(), true;
  if (given_.sparse || !expected.order()) return false;
  const auto room = [&](std::size_t n) { return make_room(expected, n); };
  return summed_in_order = summarise_in_order(given_, std::cref(room), summary, runner);
}

/// The sorted rows, which are counted, take the place of those that were given.
void Sample::summarise_tallies() {
  const std::span<const double> values = sorted.values;
  complete_ = Complete{.data = {values, sorted.codes.labels()}};
  summary.rounding.values = values;
  summary.moments = moments_of(rows(), {values.front(), values.back()}, runner);
}

void Sample::summarise_complete(const Options& options, bool ranks_only) {
  Complete& rows =
      complete_.emplace(complete_problem(given_, {options.omit_missing, ranks_only}, runner));
  status = rows.status;
  original = {options.epsilon, rows.data.values};
  if (blocks && options.align && !ranks_only && status == Status::ok) {
    summary.aligned = true;
    aligned_scale = scale_for(rows.range);
    if (original.stored() > 0) inherited_magnitude = rows.range.magnitude() * aligned_scale;
    rows.data.values = aligned_ = align_blocks(rows.data, aligned_scale, options, runner);
    rows.range = extent(rows.data.values, runner);
  }
  summary.dropped = rows.dropped;
  summary.rounding = {options.epsilon, rows.data.values};
  summary.infinities = infinite_means(rows);
  if (rows.range.finite()) {
    summary.moments = moments_of(rows.data, rows.range, runner);
  } else {
    summary.moments.sizes.resize(rows.data.groups());
    summary.moments.n = total_of(rows.data.labels);
  }
}

const Grouped& Sample::rows() const {
  return (complete_ ? *complete_ : complete_.emplace(complete_problem(given_, {}, runner))).data;
}

Sample::Sample(Summary gathered, const Options& options, const Runner& runner)
    : runner(runner), summary(std::move(gathered)), original(summary.rounding) {
  if (!summary.tallies.empty()) {
    sorted = unpacked(summary.tallies, summary.moments.sizes.size());
    summarise_tallies();
  }
  settle_status(options);
}

void Sample::settle_status(const Options& options) {
  if (status != Status::ok) return;
  const auto filled = std::ranges::count_if(summary.moments.sizes, [](auto n) { return n > 0; });
  if (filled < 2) status = Status::too_few_groups;
  if (summary.dropped > 0 && !options.omit_missing) status = Status::missing;
}

/// Readies what an ordering of `n` values fills on its way, and returns where it keeps the rows.
SortedRows* Sample::make_room(Needs needs, std::size_t n) {
  const bool counted = complete_ && rows().counted();
  // Block effects confine a treatment's median to few positions, so keep every order statistic.
  if (needs.quantiles)
    summary.quantiles = Quantiles(n, blocks ? 1 : Quantiles::stride_for(n), 0, counted ? 0 : n);
  if (counted && sorted.empty()) sorted = {rows().labels, row_order()};
  if (needs.values() && !counted) sorted.values = Buffer<double>(n);
  return needs.sorted || needs.sign_squares || needs.values() ? &sorted : nullptr;
}

void Sample::gather(Needs needs, Center center) {
  if (!has_rows()) return;
  const Moments& moments = summary.moments;
  needs.medians &= summary.medians.empty();
  needs.quantiles &= summary.quantiles.n == 0;
  needs.ranks &= summary.ranks.groups.empty() && !uneven();
  needs.sign_squares &= std::isnan(summary.sign_squares);
  needs.influences &= summary.influences.empty();
  needs.energy &= summary.energy.groups.empty();
  if ((needs.ranks && !blocks) || needs.quantiles ||
      ((needs.sorted || needs.sign_squares) && sorted.empty()) ||
      (needs.values() && sorted.values.size() == 0)) {
    SortedRows* const kept = make_room(needs, moments.n);
    // Small groups may be permuted, and their pool will need the same order.
    const bool shared =
        !rows().counted() && rows().size() <= leaf_limit && design()->least_size < 100;
    RankSums pooled = rows().counted() ? rank_sums(sorted, 0, moments, summary.quantiles)
                                       : rank_sums(rows(), moments, summary.quantiles, kept,
                                                   shared ? &row_order() : nullptr, runner);
    if (!blocks && summary.ranks.groups.empty()) summary.ranks = std::move(pooled);
  }
  if (needs.ranks && blocks) {
    const auto powers = [](double r, double) { return std::array{r, r * r, r * r * r * r}; };
    for (const auto& sums : group_totals<3>({rank_scores(), rows().labels}, runner, powers)) {
      summary.ranks.groups.push_back(sums[0]);
      summary.ranks.squares += sums[1];
      summary.ranks.fourths += sums[2];
    }
  }
  if (needs.medians) {
    for (const MedianRange& range : median_ranges(sorted, moments.sizes))
      summary.medians.push_back(range.median());
  }
  if (needs.sign_squares) summary.sign_squares = least_sign_squares(sorted, moments.sizes);
  if (needs.influences) summary.influences = influences_of(sorted, moments, {}, 0);
  if (needs.energy) summary.energy = energy_of(sorted, moments, moments.range, {}, runner);
  if (needs.skews && summary.skews.empty()) summary.skews = skews_of(rows(), moments, runner);
  if (needs.sides && summary.sides_about(center).empty())
    summary.sides[static_cast<int>(center)] = sides_of(rows(), summary, center, runner);
}

Noise Sample::noise() const {
  const Moments& moments = summary.moments;
  const double n = moments.n;
  const double spread = std::sqrt((moments.between + moments.within) / n);
  const double magnitude =
      std::max(std::abs(moments.pivot) + spread, inherited_magnitude * moments.scale);
  return {original, n, magnitude, spread, roundings_in_sum(n)};
}

const Design::Shared& Sample::design(std::size_t term) const {
  Design::Shared& design = designs_[term];
  if (design) return design;
  if (!blocks) return design = Design::of_groups(summary.moments.sizes);
  const std::array counts{rows().size() / rows().groups(), rows().groups()};
  return design = Design::of_blocks(counts[term], counts[1 - term]);
}

const RowOrder& Sample::row_order() const {
  return order_ ? *order_ : order_.emplace(ordered<std::uint32_t>(rows().values, {}, runner));
}

Powers Sample::powers(Pairing pairing) const {
  if (!has_rows()) return summary.powers[static_cast<std::size_t>(pairing)];
  Powers found;
  for_each_tie(pairing, [&](ScoredTie tie) { found.add(tie); });
  return found;
}

void Sample::pooled_scores(double factor, std::span<double> out) const {
  if (rows().counted())
    return counted_scores(row_order(), rows().labels, 0, summary.moments.n, factor, out);
  anomd::rank_scores(rows().values, factor, 0, out, runner, order_ ? &*order_ : nullptr);
}

std::span<const double> Sample::rank_scores() {
  if (scores_.size() > 0) return scores_;
  scores_ = Buffer<double>(rows().size());
  const auto within_strata = [&](std::size_t first, std::size_t end, std::size_t) {
    const Design& strata = *designs_[0];
    const Runner alone = runner.alone();
    for (std::size_t u = first; u < end; ++u) {
      const std::size_t row = strata.first_row(u);
      const std::span own(&scores_[row], strata.first_row(u + 1) - row);
      const auto values = rows().values.subspan(row, own.size());
      if (rows().counted()) {
        counted_scores(ordered<std::uint32_t>(values, {}, alone), rows().labels, row,
                       strata.width(u), 1, own);
      } else {
        score_stratum(values, own, alone);
      }
      for (std::size_t i = 0; strata.uneven() && i < own.size(); ++i) own[i] /= strata.width(u) + 1;
    }
  };
  stratified() ? design()->for_each_run(scores_.size() / Runner::slice + 1, runner, within_strata)
               : pooled_scores(1, scores_);
  return scores_;
}

}  // namespace anomd
