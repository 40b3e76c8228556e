#include "summary/sample.hpp"

#include <algorithm>
#include <utility>

#include "data/alignment.hpp"

namespace anomd {

Sample::Sample(const Problem& problem, const Options& options, bool ranks_only,
               const Runner& runner, const Moments* known)
    : runner(runner),
      rows(known != nullptr
               ? Complete{.data = {problem.values, problem.labels}, .range = known->range}
               : complete_problem(problem, {options.omit_missing, ranks_only}, runner)),
      design(problem.blocks ? Design::complete_blocks(rows.data.labels, rows.data.size())
                            : Design::oneway(rows.data.labels)),
      status(rows.status),
      original{options.epsilon, rows.data.values} {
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
    : runner(runner),
      design(Design::oneway({{}, gathered.moments.sizes.size()})),
      summary(std::move(gathered)),
      original(summary.rounding) {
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
  rows.data.values = aligned_.first(aligned_.size());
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
  needs.ranks &= summary.ranks.groups.empty();
  needs.sign_squares &= std::isnan(summary.sign_squares);
  needs.influences &= summary.influences.empty();
  const bool keeps = ((needs.sorted || needs.sign_squares) && sorted.empty()) || needs.influences;
  if (needs.quantiles) {
    // Block effects confine a treatment's median to few positions, so keep every order statistic.
    summary.quantiles = Quantiles(n, design.stratified() ? 1 : Quantiles::stride_for(n), 0, n);
  }
  if (needs.influences) sorted.values = Buffer<double>(n);
  if ((needs.ranks && !design.stratified()) || needs.quantiles || keeps) {
    RankSums pooled =
        rank_sums(data, moments, summary.quantiles, keeps ? &sorted : nullptr, runner);
    if (!design.stratified()) summary.ranks = std::move(pooled);
  }
  if (needs.ranks && design.stratified()) {
    summary.ranks = score_sums({rank_scores(), data.labels}, runner);
  }
  if (needs.sign_squares) {
    summary.sign_squares =
        least_sign_squares(sorted, moments.sizes, std::vector<std::size_t>(data.groups()));
  }
  if (needs.influences) summary.influences = influences_of(sorted, moments, {}, 0);
  if (needs.skews && summary.skews.empty()) summary.skews = skews_of(data, moments, runner);
  if (needs.sides && summary.sides_about(center).empty()) {
    summary.sides[static_cast<int>(center)] = sides_of(data, summary, center, runner);
  }
}

std::span<const double> Sample::rank_scores() {
  const std::size_t n = rows.data.size();
  if (scores_.size() == 0) {
    scores_ = Buffer<double>(n);
    design.stratified()
        ? stratum_scores(rows.data.values, rows.data.groups(), scores_.first(n), runner)
        : anomd::rank_scores(rows.data.values, 1, 0, scores_.first(n), runner,
                             rows.data.unstored());
  }
  return scores_.first(n);
}

}  // namespace anomd
