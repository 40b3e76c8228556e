// Gini's mean difference, whose partition is ANOMD. With the rank score r = 2·rank − n − 1,
//
//     w = 2r/(n − 1),
//
// so that the total Σ w·y is n times the mean of |y_i − y_j| over all pairs. Tied values share
// their mid-rank. The weights are the same about either centre.
//
// The divisors and the fit are from Elamir, "Analysis of Total Differences with Application to
// Productivity Improvement" (2015), which treats only the one-way design, with G groups.

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "measures/measure.hpp"
#include "summary/powers.hpp"
#include "summary/ranks.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// The factor 2/(n − 1) that turns a rank score into a weight. A single value weighs nothing.
double weight_per_score(std::size_t n) { return n > 1 ? 2 / (n - 1.0) : 0; }

/// Each sum of weights is the same sum of rank scores, times a power of that factor.
WeightSums gmd_sums(const Summary& summary, Center center) {
  const std::size_t n = summary.moments.n;
  const double factor = weight_per_score(n);
  const double factor_squared = factor * factor;
  const RankSums& ranks = summary.ranks;
  WeightSums sums;
  sums.groups = ranks.groups;
  for (double& sum : sums.groups) sum *= factor;
  sums.within = ranks.within * factor;
  sums.squares = ranks.squares * factor_squared;
  sums.fourths = ranks.fourths * factor_squared * factor_squared;
  if (center == Center::median) {
    // The scores of the u greatest values add to u·(n − u).
    const double upper = upper_half(summary);
    sums.upper = factor * upper * (n - upper);
  }
  return sums;
}

void gmd_weights(const Sample& sample, Center /*center*/, std::span<double> out) {
  sample.pooled_scores(weight_per_score(sample.summary.moments.n), out);
}

/// The paper's divisors are k − 1 and n − k + 1, where k is G about the mean, and 1.1·G about the
/// median.
Divisors gmd_divisors(Shape shape, Center center) {
  if (shape.strata > 1) return usual_divisors(shape, center);
  // 1.1·G is found from whole numbers, so that a within divisor of zero is exactly zero.
  const double k = center == Center::mean ? shape.levels : 11 * shape.levels / 10;
  return {.effect = k - 1, .within = shape.n - k + 1};
}

/// With those divisors as e and d, the paper has ν = 2/e, and
///
///     σ² = (n/2 + G)/d²                         about the mean,
///     σ² = (0.525·n + G)/d² + (4G − 5)/(10e²)   about the median.
std::optional<PublishedFit> gmd_published(Shape shape, Center center) {
  if (shape.strata > 1) return std::nullopt;
  const double n = shape.n;
  const double groups = shape.levels;
  const auto [e, d] = gmd_divisors(shape, center);
  const double variance = center == Center::mean
                              ? (0.5 * n + groups) / (d * d)
                              : (0.525 * n + groups) / (d * d) + (4 * groups - 5) / (10 * e * e);
  return PublishedFit{.sigma = std::sqrt(variance), .nu = 2 / e};
}

}  // namespace

const Dispersion gini_mean_difference{
    .needs = {.ranks = true},
    .pairing = Pairing::rank_by_value,
    .sums = gmd_sums,
    .weights = gmd_weights,
    .divisors = gmd_divisors,
    .published = gmd_published,
};

}  // namespace anomd
