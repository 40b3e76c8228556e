// Levene's test rejects far too often on skewed data, so it can only acquit. What it does not
// acquit is tested again: first with a cautious variance, and then by three moments.

#include "estimates/levene.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdlib>

#include "anomd/tails.hpp"
#include "data/group_totals.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

// What distorts a test. The calibration study's cells of unequal spreads show what these catch.

/// The spreads' squared coefficient of variation. This is that of two groups in the ratio 1.4.
constexpr double marked_variation = 0.025;
/// Box's (1954) ratio of the between part's expectation to the assumed one. At 1.2, a test at 5%
/// rejects about 8%.
constexpr double marked_bias = 1.2;
/// The chance of so large a departure. Its test is cautious, and passes this about 1% of the time.
constexpr double chance_of_spreads = 0.02;
/// The chance that the rougher test must reach. That test needs no rows.
constexpr double chance_beyond_doubt = 1e-4;
/// In groups of few values the distances from the mean may not vary at all. So their variance, over
/// their squared mean, is taken to be at least this: a third of a normal distribution's.
constexpr double least_relative_noise = 0.19;
/// Skew multiplies a spread's variance by at most this.
constexpr double most_inflation_by_skew = 4;

/// The factor that corrects a mean absolute deviation about the mean, which runs low in a small
/// group.
double unbiased(double size) { return std::sqrt(size / (size - 1)); }

struct GroupSpread {
  double size;
  double spread;    ///< The mean absolute deviation, made unbiased.
  double variance;  ///< The variance of one value's distance from the group's mean.
};

/// Calls take(group's spread) for each group that has at least two values.
template <class Take>
void for_each_spread(const Moments& moments, const Take& take) {
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const double n = moments.sizes[g];
    if (n < 2) continue;
    const double spread = moments.deviations[g].absolute / n;
    // The distances of a pair from its mean are equal, and those of a few values nearly so.
    const double least = spread * spread * n / ((n - 1) * (n - 1));
    const double variance = std::max(moments.squares(g) / n - spread * spread, least);
    take(GroupSpread{n, spread * unbiased(n), variance});
  }
}

/// The sums of an analysis of variance of the spreads.
struct SpreadSums {
  double groups = 0;
  double size = 0;           ///< Σ n
  double sum = 0;            ///< Σ n·spread
  double squares = 0;        ///< Σ n·spread²
  double plain_squares = 0;  ///< Σ spread²
  double variances = 0;      ///< Σ n·variance

  void add(GroupSpread group) {
    ++groups;
    size += group.size;
    sum += group.size * group.spread;
    squares += group.size * group.spread * group.spread;
    plain_squares += group.spread * group.spread;
    variances += group.size * group.variance;
  }

  [[nodiscard]] double mean() const { return sum / size; }
  [[nodiscard]] double between() const { return squares - sum * sum / size; }

  /// The pooled variance of a value's distance from its mean.
  [[nodiscard]] double noise() const {
    return std::max(variances / (size - groups), least_relative_noise * mean() * mean());
  }

  /// Whether the spreads, if they are as they seem, would distort a test.
  [[nodiscard]] bool marked() const {
    const bool vary =
        between() - (groups - 1) * noise() > marked_variation * size * mean() * mean();
    const double bias = (plain_squares - squares / size) / (groups - 1) /
                        ((squares - plain_squares) / (size - groups));
    return vary || std::max(bias, 1 / bias) > marked_bias;
  }
};

struct SpreadInfluence {
  double variance;
  double skewness;
};

/// The moments of one value's influence on its group's mean absolute deviation, pooled over the
/// groups, and taken about the `mean` of their spreads. The influence is |d| + c·d, where c is the
/// share of the group below its mean less the share above.
SpreadInfluence pooled_influence(const Sample& sample, double mean) {
  const Moments& moments = sample.summary.moments;
  const auto terms = [scale = moments.scale](double value, double anchor) {
    const double d = value * scale - anchor;
    const double lean = int{d < 0} - int{d > 0};  // A branch here would be a coin toss.
    return std::array{lean, d * std::abs(d), d * d * std::abs(d), d * d * d};
  };
  const auto totals = group_totals<4>(sample.rows(), sample.runner, terms, moments.anchors);
  double size = 0;
  double squares = 0;
  double cubes = 0;
  for (std::size_t g = 0; g < totals.size(); ++g) {
    const double n = moments.sizes[g];
    if (n < 2) continue;
    const auto [signs, signed_squares, absolute_cubes, signed_cubes] = totals[g];
    const double c = signs / n;
    const double factor = unbiased(n);
    size += n;
    squares += factor * factor * ((1 + c * c) * moments.squares(g) + 2 * c * signed_squares);
    cubes += factor * factor * factor *
             ((1 + 3 * c * c) * absolute_cubes + (3 + c * c) * c * signed_cubes);
  }
  const double variance = squares / size - mean * mean;
  const double third = cubes / size - 3 * mean * variance - mean * mean * mean;
  return {variance, variance > 0 ? third / (variance * std::sqrt(variance)) : 0};
}

/// The normal deviate that matches a standardised one in the long tail of a skewed law, by Wilson
/// and Hilferty's (1931) cube root.
double normal_deviate(double deviate, double skewness) {
  constexpr double negligible_skewness = 1e-6;
  if (deviate <= 0 || skewness < negligible_skewness) return deviate;
  return 6 / skewness * (std::cbrt(1 + skewness * deviate / 2) - 1);
}

/// Whether a chi-squared variable is so large with less than this chance. One within two standard
/// deviations of its mean is acquitted without a look at its tail.
bool is_rare(double squares, double df, double chance) {
  return squares > df + 2 * std::sqrt(2 * df) && chi2_log_sf(squares, df) < std::log(chance);
}

}  // namespace

bool spreads_differ(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  SpreadSums all;
  for_each_spread(moments, [&](GroupSpread group) { all.add(group); });
  // In data with two values, a group's spread is a function of its mean.
  if (all.groups < 2 || all.sum == 0 || moments.two_valued()) return false;
  const double mean = all.mean();
  const double noise = all.noise();
  const double df = all.groups - 1;
  if (!all.marked() || !is_rare(all.between() / noise, df, chance_of_spreads)) return false;

  // The cautious variance allows for the worst skew, and an outlier shows in its own group's.
  double cautious = 0;
  for_each_spread(moments, [&](GroupSpread group) {
    const double departure = group.spread - mean;
    cautious += group.size * departure * departure /
                (most_inflation_by_skew * std::max(group.variance, noise));
  });
  if (is_rare(cautious, df, chance_beyond_doubt)) return true;
  if (!sample.has_rows()) return false;

  // Each spread is set against those of groups drawn from all the residuals, by three moments.
  const SpreadInfluence influence = pooled_influence(sample, mean);
  double squares = 0;
  for_each_spread(moments, [&](GroupSpread group) {
    const double n = group.size;
    const double deviate =
        (group.spread - mean) * std::sqrt(n / std::max(influence.variance, noise));
    squares += std::pow(normal_deviate(deviate, influence.skewness / std::sqrt(n)), 2);
  });
  return is_rare(squares, df, chance_of_spreads);
}

}  // namespace anomd
