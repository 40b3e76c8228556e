// Gini's mean difference (ANOMD): w = 2·(2·rank − n − 1)/(n − 1). The divisors and the fit are from
// Elamir, "Analysis of Total Differences with Application to Productivity Improvement" (2015).

#include "measures/measure.hpp"

namespace anomd {
namespace {

double factor_for(std::size_t n) { return n > 1 ? 2 / (n - 1.0) : 0; }

WeightSums gmd_sums(const Summary& summary, Center center) {
  const double factor = factor_for(summary.moments.n);
  const RankSums& ranks = summary.ranks;
  WeightSums sums{ranks.groups, ranks.within * factor, ranks.squares * (factor * factor),
                  ranks.fourths * (factor * factor) * (factor * factor)};
  for (double& sum : sums.groups) sum *= factor;
  if (center == Center::median) {
    const double upper = upper_half(summary);
    sums.upper = factor * upper * (summary.moments.n - upper);
  }
  return sums;
}

void gmd_weights(const Sample& sample, Center /*center*/, std::span<double> out) {
  sample.pooled_scores(factor_for(sample.summary.moments.n), out);
}

Divisors gmd_divisors(Shape shape, Center center) {
  if (shape.strata > 1) return usual_divisors(shape, center);
  // 1.1·G in whole numbers, so that a within divisor of zero is exactly that.
  const double used = center == Center::mean ? shape.levels : 11 * shape.levels / 10;
  return {used - 1, shape.n - used + 1};
}

std::optional<PublishedFit> gmd_published(Shape shape, Center center) {
  const auto [n, levels, strata] = shape;
  if (strata > 1) return std::nullopt;
  const bool mean = center == Center::mean;
  const auto [effect, within] = gmd_divisors(shape, center);
  const double variance = ((mean ? 0.5 : 0.525) * n + levels) / (within * within) +
                          (mean ? 0 : (4 * levels - 5) / (10 * effect * effect));
  return PublishedFit{std::sqrt(variance), 2 / effect};
}

}  // namespace

const Dispersion gini_mean_difference{.needs = {.ranks = true},
                                      .pairing = Pairing::rank_by_value,
                                      .sums = gmd_sums,
                                      .weights = gmd_weights,
                                      .divisors = gmd_divisors,
                                      .published = gmd_published};

}  // namespace anomd
