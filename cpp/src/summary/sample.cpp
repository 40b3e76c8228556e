// How a sample chooses its basis, and gathers its passes.

#include "summary/sample.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/alignment.hpp"
#include "data/complete.hpp"
#include "data/group_totals.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "ordering/extent.hpp"
#include "ordering/leaf.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/energy.hpp"
#include "summary/influences.hpp"
#include "summary/long_column.hpp"
#include "summary/medians.hpp"
#include "summary/moments.hpp"
#include "summary/needs.hpp"
#include "summary/powers.hpp"
#include "summary/quantiles.hpp"
#include "summary/ranks.hpp"
#include "summary/sides.hpp"
#include "summary/sign_squares.hpp"
#include "summary/skews.hpp"
#include "summary/summary.hpp"
#include "summary/tallies.hpp"

namespace anomd {
namespace {

/// A sample with a group of fewer values than this is likely to be permuted.
constexpr double size_beyond_permuting = 100;

}  // namespace

Sample::Sample(const Problem& problem, const Options& options, Reading reading,
               const Runner& runner, Needs expected)
    : runner(runner),
      blocks(problem.in_blocks()),
      given_(problem),
      designs_{problem.sorted_design()} {
  summary.rounding = {options.epsilon, problem.values};
  basis_ = summarise(options, reading, expected);

  if (basis_ != Basis::complete_rows) {
    summary.dropped = problem.dropped + total_of(problem.labels) - summary.moments.n;
  }
  if (!summary.aligned) original = summary.rounding;
  settle_status(options);
}

Sample::Sample(Summary gathered, const Options& options, const Runner& runner)
    : runner(runner), summary(std::move(gathered)), original(summary.rounding) {
  settle_status(options);
}

/// Finds the moments. A long column is counted or ranked as it was given, if it can be, which saves
/// looking for missing rows first.
Sample::Basis Sample::summarise(const Options& options, Reading reading, Needs expected) {
  if (!stratified() && !expected.each_row) {
    check_rows(given_.values, given_.labels);
    if (!is_table()) sorted = count_few({given_.values, given_.labels}, runner);
    if (!sorted.empty()) {
      summarise_tallies();
      return Basis::tallies;
    }
    const bool may_sweep = !is_table() && !given_.is_sparse() && expected.order();
    const auto prepare = [&](std::size_t n) { return prepare_ordering(expected, n); };
    if (may_sweep && summarise_in_order(given_, std::cref(prepare), summary, runner)) {
      return Basis::long_column;
    }
  }
  summarise_complete(options, reading);
  return Basis::complete_rows;
}

/// The sorted rows, which are counted, take the place of those that were given.
void Sample::summarise_tallies() {
  const std::span<const double> values = sorted.values;
  complete_ = Complete{.data = {values, sorted.codes.labels()}};
  summary.rounding.values = values;
  summary.moments = moments_of(rows(), {values.front(), values.back()}, runner);
}

void Sample::summarise_complete(const Options& options, Reading reading) {
  const Admit admit{.missing = options.omit_missing, .infinite = reading == Reading::ranks};
  Complete& complete = complete_.emplace(complete_problem(given_, admit, runner));
  status = complete.status;
  const bool aligns = blocks && options.align && reading == Reading::values;
  if (aligns && status == Status::ok) align(complete, options);
  summary.dropped = complete.dropped;
  summary.rounding = {options.epsilon, complete.data.values};
  summary.infinities = infinite_means(complete);
  if (complete.range.finite()) {
    summary.moments = moments_of(complete.data, complete.range, runner);
  } else {
    summary.moments.sizes.resize(complete.data.groups());
    summary.moments.n = total_of(complete.data.labels);
  }
}

/// Takes each block's centre from its values.
void Sample::align(Complete& complete, const Options& options) {
  summary.aligned = true;
  original = {options.epsilon, complete.data.values};
  aligned_scale = scale_for(complete.range);
  if (original.stored() > 0) inherited_magnitude = complete.range.magnitude() * aligned_scale;
  aligned_ = align_blocks(complete.data, aligned_scale, options, runner);
  complete.data.values = aligned_;
  complete.range = extent(complete.data.values, runner);
}

void Sample::settle_status(const Options& options) {
  if (status != Status::ok) return;
  const auto filled = std::ranges::count_if(summary.moments.sizes, [](auto n) { return n > 0; });
  if (filled < 2) status = Status::too_few_groups;
  if (summary.dropped > 0 && !options.omit_missing) status = Status::missing;
}

void Sample::gather(Needs needs, Center center) {
  if (!has_rows()) return;
  const Moments& moments = summary.moments;
  const Needs lacks = lacking(needs, center);
  if (must_order(lacks)) {
    RankSums pooled = order_rows(lacks);
    if (!blocks && summary.ranks.groups.empty()) summary.ranks = std::move(pooled);
  }
  if (lacks.ranks && blocks) summary.ranks = rank_sums_in_blocks();
  if (lacks.medians) summary.medians = Medians(median_ranges(sorted, moments.sizes));
  if (lacks.sign_squares) summary.sign_squares = {least_sign_squares(sorted, moments.sizes)};
  if (lacks.influences) summary.influences = influences_of(sorted, moments, {}, 0);
  if (lacks.energy) summary.energy = energy_of(sorted, moments, moments.range, {}, runner);
  if (lacks.skews) summary.skews = skews_of(rows(), moments, runner);
  if (lacks.sides) {
    summary.sides.about(center) = sides_of(rows(), moments, central_band(summary, center), runner);
  }
}

/// Those of the needs that the summary does not yet meet. Uneven strata have no rank sums.
Needs Sample::lacking(Needs needs, Center center) const {
  needs.ranks &= summary.ranks.groups.empty() && !uneven();
  needs.sides &= summary.sides_about(center).empty();
  needs.medians &= summary.medians.empty();
  needs.quantiles &= summary.quantiles.n == 0;
  needs.skews &= summary.skews.empty();
  needs.sign_squares &= std::isnan(summary.sign_squares.least);
  needs.influences &= summary.influences.empty();
  needs.energy &= summary.energy.groups.empty();
  return needs;
}

/// Whether what the summary `lacks` takes a pass over all the values in order.
bool Sample::must_order(Needs lacks) const {
  const bool lacks_pooled_ranks = lacks.ranks && !blocks;
  const bool lacks_sorted_rows = (lacks.sorted || lacks.sign_squares) && sorted.empty();
  const bool lacks_sorted_values = lacks.values() && sorted.values.size() == 0;
  return lacks_pooled_ranks || lacks.quantiles || lacks_sorted_rows || lacks_sorted_values;
}

/// Readies what an ordering of `n` values fills on its way. Returns where the ordering should keep
/// the rows, or null if they are not needed.
SortedRows* Sample::prepare_ordering(Needs needs, std::size_t n) {
  // A long column has no counts, and must not be made to find its complete rows here.
  const bool counted = complete_.has_value() && rows().counted();
  if (needs.quantiles) {
    // Block effects confine a treatment's median to few positions, so keep every order statistic.
    const std::size_t stride = blocks ? 1 : Quantiles::stride_for(n);
    summary.quantiles = counted ? Quantiles::of_ties(n, stride) : Quantiles(n, stride, 0, n);
  }
  if (counted && sorted.empty()) sorted = {rows().labels, row_order()};
  if (needs.values() && !counted) sorted.values = Buffer<double>(n);
  const bool keeps_rows = needs.sorted || needs.sign_squares || needs.values();
  return keeps_rows ? &sorted : nullptr;
}

/// Passes over all the values in order. That gives their rank sums, and fills the quantiles and the
/// sorted rows if those are needed.
RankSums Sample::order_rows(Needs needs) {
  const Moments& moments = summary.moments;
  SortedRows* const kept = prepare_ordering(needs, moments.n);
  if (rows().counted()) return rank_sums(sorted, 0, moments, summary.quantiles);
  // Small groups may be permuted, and their pool will need the same order.
  const bool keeps_order =
      rows().size() <= leaf_limit && design()->least_size < size_beyond_permuting;
  const RowOrder* const known = keeps_order ? &row_order() : nullptr;
  return rank_sums(rows(), moments, summary.quantiles, kept, known, runner);
}

RankSums Sample::rank_sums_in_blocks() {
  const auto powers = [](double r, double) { return std::array{r, r * r, r * r * r * r}; };
  RankSums found;
  for (const auto& [sum, squares, fourths] :
       group_totals<3>({rank_scores(), rows().labels}, runner, powers)) {
    found.groups.push_back(sum);
    found.squares += squares;
    found.fourths += fourths;
  }
  return found;
}

const Grouped& Sample::rows() const {
  if (!complete_) complete_.emplace(complete_problem(given_, {}, runner));
  return complete_->data;
}

const RowOrder& Sample::row_order() const {
  if (!order_) order_.emplace(ordered<std::uint32_t>(rows().values, {}, runner));
  return *order_;
}

const Design::Shared& Sample::design(std::size_t term) const {
  assert(term == 0 || (term == 1 && blocks));
  Design::Shared& design = designs_[term];
  if (design) return design;
  if (blocks) {
    const std::size_t treatments = rows().groups();
    const std::size_t block_count = rows().size() / treatments;
    design = term == 0 ? Design::of_blocks(block_count, treatments)
                       : Design::of_blocks(treatments, block_count);
  } else {
    design = Design::of_groups(summary.moments.sizes);
  }
  return design;
}

std::span<const double> Sample::rank_scores() {
  if (scores_.size() > 0) return scores_;
  scores_ = Buffer<double>(rows().size());
  if (stratified()) {
    const std::size_t runs = scores_.size() / Runner::slice + 1;
    const auto score = [&](std::size_t first, std::size_t end, std::size_t /*run*/) {
      score_strata(first, end);
    };
    design()->for_each_run(runs, runner, score);
  } else {
    pooled_scores(1, scores_);
  }
  return scores_;
}

/// Writes the rank scores of the strata [first, end). Threads may call it for different strata,
/// once the rows and the design are made.
void Sample::score_strata(std::size_t first, std::size_t end) {
  const Design& strata = *designs_[0];
  const Grouped& data = rows();
  const Runner alone = runner.alone();
  for (std::size_t stratum = first; stratum < end; ++stratum) {
    const std::size_t row = strata.first_row(stratum);
    const std::span own(&scores_[row], strata.first_row(stratum + 1) - row);
    const auto values = data.values.subspan(row, own.size());
    const std::size_t width = strata.width(stratum);
    if (data.counted()) {
      counted_scores(ordered<std::uint32_t>(values, {}, alone), data.labels, row, width, 1, own);
    } else {
      score_stratum(values, own, alone);
    }
    if (strata.uneven()) {
      for (double& score : own) score /= width + 1;
    }
  }
}

void Sample::pooled_scores(double factor, std::span<double> out) const {
  if (rows().counted()) {
    counted_scores(row_order(), rows().labels, 0, summary.moments.n, factor, out);
  } else {
    const RowOrder* const known = order_ ? &*order_ : nullptr;
    anomd::rank_scores(rows().values, factor, 0, out, runner, known);
  }
}

Powers Sample::powers(Pairing pairing) const {
  if (!has_rows()) return summary.powers.of(pairing);
  Powers found;
  for_each_tie(pairing, [&](ScoredTie tie) { found.add(tie); });
  return found;
}

Noise Sample::noise() const {
  const Moments& moments = summary.moments;
  const double n = moments.n;
  const double spread = std::sqrt((moments.between + moments.within) / n);
  const double magnitude =
      std::max(std::abs(moments.pivot) + spread, inherited_magnitude * moments.scale);
  return {original, n, magnitude, spread, roundings_in_sum(n)};
}

}  // namespace anomd
