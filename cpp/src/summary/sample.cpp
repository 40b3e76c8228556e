#include "summary/sample.hpp"

#include <algorithm>
#include <utility>

#include "data/alignment.hpp"
#include "ordering/leaf.hpp"

namespace anomd {

Sample::Sample(const Problem& problem, const Options& options, bool ranks_only,
               const Runner& runner, const Moments* known)
    : runner(runner),
      rows(known != nullptr
               ? Complete{.data = {problem.values, problem.labels}, .range = known->range}
               : complete_problem(problem, {options.omit_missing, ranks_only}, runner)),
      blocks(problem.blocks),
      status(rows.status),
      original{options.epsilon, rows.data.values},
      designs_{problem.design} {
  if (problem.blocks && options.align && !ranks_only && status == Status::ok) align(options);
  summary.dropped = rows.dropped;
  summary.rounding = {options.epsilon, rows.data.values};
  summary.infinities = infinite_means(rows);
  if (rows.range.finite()) {
    summary.moments = known != nullptr ? *known : moments_of(rows.data, rows.range, runner);
  } else {
    summary.moments.sizes.resize(rows.data.groups());
    summary.moments.n = rows.data.count();
  }
  check_groups();
}

Sample::Sample(Summary gathered, const Options& options, const Runner& runner)
    : runner(runner), summary(std::move(gathered)), original(summary.rounding) {
  if (summary.dropped > 0 && !options.omit_missing) status = Status::missing;
  check_groups();
}

void Sample::check_groups() {
  const auto filled = std::ranges::count_if(summary.moments.sizes, [](auto n) { return n > 0; });
  if (status == Status::ok && filled < 2) status = Status::too_few_groups;
}

void Sample::align(const Options& options) {
  summary.aligned = true;
  aligned_scale = scale_for(rows.range);
  if (original.stored() > 0) inherited_magnitude = rows.range.magnitude() * aligned_scale;
  aligned_ = align_blocks(rows.data, aligned_scale, options, runner);
  rows.data.values = aligned_;
  rows.range = extent(rows.data.values, runner);
}

void Sample::gather(Needs needs, Center center) {
  if (!has_rows()) return;
  const Grouped& data = rows.data;
  const std::size_t n = data.count();
  const Moments& moments = summary.moments;
  if (needs.medians && summary.medians.empty()) {
    for (const MedianRange& range : median_ranges(data, moments.sizes, 0.5, runner)) {
      summary.medians.push_back(range.median);
    }
  }
  needs.quantiles &= summary.quantiles.n == 0;
  needs.ranks &= summary.ranks.groups.empty() && !uneven();
  needs.sign_squares &= std::isnan(summary.sign_squares);
  needs.influences &= summary.influences.empty();
  const bool keeps = ((needs.sorted || needs.sign_squares) && sorted.empty()) || needs.influences;
  if (needs.quantiles) {
    // Block effects confine a treatment's median to few positions, so keep every order statistic.
    summary.quantiles = Quantiles(n, blocks ? 1 : Quantiles::stride_for(n), 0, n);
  }
  if (needs.influences) sorted.values = Buffer<double>(n);
  if ((needs.ranks && !blocks) || needs.quantiles || keeps) {
    // Small groups and sparse data may be permuted, and their pool will need the same order.
    const bool keeps_order =
        data.size() <= leaf_limit && (design()->least_size < 100 || !data.zeros.empty());
    RankSums pooled = rank_sums(data, moments, summary.quantiles, keeps ? &sorted : nullptr,
                                keeps_order ? &row_order() : nullptr, runner);
    if (!blocks) summary.ranks = std::move(pooled);
  }
  if (needs.ranks && blocks) {
    summary.ranks = score_sums({rank_scores(), data.labels}, runner);
  }
  if (needs.sign_squares) {
    summary.sign_squares =
        least_sign_squares(sorted, moments.sizes, Vector<std::size_t>(data.groups()));
  }
  if (needs.influences) summary.influences = influences_of(sorted, moments, {}, 0);
  if (needs.skews && summary.skews.empty()) summary.skews = skews_of(data, moments, runner);
  if (needs.sides && summary.sides_about(center).empty()) {
    summary.sides[static_cast<int>(center)] = sides_of(data, summary, center, runner);
  }
}

const Design::Shared& Sample::design(std::size_t term) const {
  Design::Shared& design = designs_[term];
  if (design) return design;
  if (!blocks) return design = Design::of_groups(summary.moments.sizes);
  const std::array counts{rows.data.size() / rows.data.groups(), rows.data.groups()};
  return design = Design::of_blocks(counts[term], counts[1 - term]);
}

const RowOrder& Sample::row_order() {
  return order_ ? *order_ : order_.emplace(ordered<std::uint32_t>(rows.data.values, {}, runner));
}

void Sample::pooled_scores(double factor, std::span<double> out) const {
  anomd::rank_scores(rows.data.values, factor, 0, out, runner, rows.data.unstored(),
                     order_ ? &*order_ : nullptr);
}

std::span<const double> Sample::rank_scores() {
  if (scores_.size() > 0) return scores_;
  scores_ = Buffer<double>(rows.data.size());
  const auto within_strata = [&](std::size_t first, std::size_t end, std::size_t) {
    const Design& strata = *designs_[0];
    const Runner alone = runner.alone();
    for (std::size_t u = first; u < end; ++u) {
      const std::span own(&scores_[strata.start(u)], strata.width(u));
      score_stratum(rows.data.values.subspan(strata.start(u), own.size()), own, alone);
      for (std::size_t i = 0; strata.uneven() && i < own.size(); ++i) own[i] /= own.size() + 1;
    }
  };
  stratified() ? design()->for_each_run(scores_.size() / Runner::slice + 1, runner, within_strata)
               : pooled_scores(1, scores_);
  return scores_;
}

}  // namespace anomd
