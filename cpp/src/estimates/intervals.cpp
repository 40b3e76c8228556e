// The formulas of the intervals for means, medians and relative effects.

#include "estimates/intervals.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/shift.hpp"
#include "anomd/tails.hpp"
#include "data/grouped.hpp"
#include "distributions/student.hpp"
#include "estimates/confidence.hpp"
#include "estimates/residual_products.hpp"
#include "summary/medians.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/skews.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// The normal deviate at the end of a two-sided interval.
double normal_point(double level) { return normal_log_isf(std::log((1 - level) / 2)); }

/// The greatest x − y for which two groups' sign statistics can have z₁² + z₂² ≤ z².
/// Each of a group's distinct values comes with the count of those at or below it.
double greatest_difference(std::span<const Tie> x, std::span<const Tie> y, double z) {
  const double m = x.back().count;
  const double n = y.back().count;
  double greatest = -HUGE_VAL;
  // Each value of x from its median up is tried. Its statistic spends some of z², and the rest says
  // how far below its own median a value of y may lie.
  for (auto at = std::ranges::upper_bound(x, std::floor(m / 2), {}, &Tie::count);; ++at) {
    const double below = at == x.begin() ? 0 : std::prev(at)->count;
    const double spent = 2 * std::max(below - m / 2, 0.0) / std::sqrt(m);
    if (spent > z) return greatest;
    const double through = std::ceil(n / 2 - std::sqrt((z * z - spent * spent) * n) / 2);
    if (at == x.end() || through < 1) return HUGE_VAL;
    const double other = std::ranges::lower_bound(y, through, {}, &Tie::count)->value;
    greatest = std::max(greatest, at->value - other);
  }
}

/// The interval for the difference of two means: Welch's, or in blocks the paired one. There is
/// none if the values do not vary.
std::optional<Interval> means_interval(const Sample& sample, double level) {
  const Moments& moments = sample.summary.moments;
  const double m = moments.sizes[0];
  const double n = moments.sizes[1];
  double variance = 0;
  double df = 0;
  if (sample.blocks) {
    const ResidualProducts products =
        residual_products(sample.rows().values, 2, moments.scale, 1, sample.runner);
    df = n - 1;
    variance = 2 * products.trace / (n * df);
  } else {
    const double first = moments.squares(0) / (m * (m - 1));
    const double second = moments.squares(1) / (n * (n - 1));
    variance = first + second;
    df = variance * variance / (first * first / (m - 1) + second * second / (n - 1));
  }
  if (!(variance > 0)) return std::nullopt;
  const double margin = student_isf((1 - level) / 2, df) * std::sqrt(variance);
  const double difference = moments.offsets[0] - moments.offsets[1];
  return Interval{(difference - margin) / moments.scale, (difference + margin) / moments.scale};
}

/// The differences of two medians that their test does not reject.
Interval medians_interval(const Sample& sample, double level) {
  if (sample.summary.aligned) {
    // The first treatment's values are then half the differences within blocks.
    const Interval half = median_estimates(sample, level)[0].interval;
    return {2 * half.low, 2 * half.high};
  }
  Vector<Tie> x;
  Vector<Tie> y;
  sample.sorted.for_each_tie(2, [&](auto tie) {
    for (const auto [value, group, count] : tie) {
      Vector<Tie>& own = group == 0 ? x : y;
      const double below = own.empty() ? 0 : own.back().count;
      own.push_back({value, below + count});
    }
    return true;
  });
  const double z = normal_point(level);
  return {-greatest_difference(y, x, z), greatest_difference(x, y, z)};
}

}  // namespace

Estimate mean_estimate(const Summary& summary, std::size_t group, double level) {
  const Moments& moments = summary.moments;
  const double n = moments.sizes[group];
  if (n == 0) return {};
  const double mean = moments.mean(group) / moments.scale;
  if (n == 1) return {mean};
  const double error = std::sqrt(moments.squares(group) / (n - 1) / n) / moments.scale;
  const double t = student_isf((1 - level) / 2, n - 1);
  double below = t;
  double above = t;
  const double skew = skewness(summary, group);
  const bool skewed_beyond_chance = n > 2 && std::abs(skew) > 3 * skewness_error(n);
  if (skewed_beyond_chance) {
    // T + γ·T²/3 + γ²·T³/27 + γ/6 is nearly normal, where γ is the mean's own skewness.
    const double own = skew / std::sqrt(n);
    const auto inverse = [&](double z) {
      return 3 * (std::cbrt(1 + own * (z - own / 6)) - 1) / own;
    };
    below = std::max(t, inverse(t));
    above = std::max(t, -inverse(-t));
  }
  return {mean, error, {mean - below * error, mean + above * error}};
}

Vector<Estimate> median_estimates(const Sample& sample, double level) {
  const double z = normal_point(level);
  Vector<Estimate> estimates;
  for (const MedianRange& range :
       median_ranges(sample.sorted, sample.summary.moments.sizes, (1 - level) / 2)) {
    const auto [low, high] = range.ends;
    estimates.push_back({range.median(), (high / 2 - low / 2) / z, {low, high}});
  }
  return estimates;
}

Estimate share_estimate(double share, double variance, double level) {
  const double error = std::sqrt(variance);
  const double factor = std::exp(normal_point(level) * error / (share * (1 - share)));
  const double against = (1 - share) / share;
  return {share, error, {1 / (1 + against * factor), 1 / (1 + against / factor)}};
}

// Newcombe (2006), with Hanley and McNeil's variance, for the chance θ that a value of the group
// exceeds one of the others. The ends are where θ is as far from its estimate as its own error
// allows.
Interval score_interval(double chance, double own, double others, double untied, double level) {
  // The factor allows for the coarse steps of an estimate from few pairs.
  const double z = normal_point(level) * (1 + 1 / (own + others));
  constexpr int bisections = 40;
  const auto end = [&](double beyond) {
    double inside = chance;
    for (int round = 0; round < bisections; ++round) {
      const double p = (inside + beyond) / 2;
      const double pairs = 1 + ((own + others) / 2 - 1) * ((1 - p) / (2 - p) + p / (1 + p));
      const double variance = untied * p * (1 - p) * pairs / (own * others);
      const bool within_error = (p - chance) * (p - chance) <= z * z * variance;
      if (within_error) {
        inside = p;
      } else {
        beyond = p;
      }
    }
    return inside;
  };
  return {end(0), end(1)};
}

Interval difference_interval(const Sample& sample, Center center, double level,
                             Alternative alternative) {
  // A one-sided interval has one end of the two-sided one that takes twice the risk.
  constexpr double least_level = 1e-9;
  if (alternative != Alternative::two_sided) level = std::max(2 * level - 1, least_level);
  const std::optional<Interval> found =
      center == Center::mean ? means_interval(sample, level) : medians_interval(sample, level);
  if (!found) return no_interval;
  return opened_for(alternative,
                    {found->low / sample.aligned_scale, found->high / sample.aligned_scale});
}

}  // namespace anomd
