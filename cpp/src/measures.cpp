#include "measures.hpp"

#include <cmath>
#include <stdexcept>

namespace anomd {
namespace {

/// A weight sum that was taken about the anchors, moved to the true group means.
double about_means(double within, const WeightSums& sums, const Moments& moments) {
  for (std::size_t g = 0; g < sums.groups.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    within -= sums.groups[g] * moments.deviations[g].drift / moments.sizes[g];
  }
  return within;
}

// Gini's mean difference: the weight is proportional to the rank score.

double gmd_factor(std::size_t n) { return n > 1 ? 2 / (n - 1.0) : 0; }

WeightSums gmd_sums(const Summary& summary, Center center) {
  const double factor = gmd_factor(summary.moments.n);
  WeightSums sums{summary.ranks.groups};
  for (double& sum : sums.groups) sum *= factor;
  sums.within = about_means(summary.ranks.within * factor, sums, summary.moments);
  sums.squares = summary.ranks.squares * (factor * factor);
  sums.fourths = summary.ranks.fourths * (factor * factor) * (factor * factor);
  if (center == Center::median) {
    const double upper = upper_half(summary).size;
    sums.upper = factor * upper * (summary.moments.n - upper);
  }
  return sums;
}

// The mean absolute deviation: one weight for each side of the centre, and one for the centre.

struct SideWeights {
  double below;
  double central;
  double above;
};

SideWeights mad_weights(const Summary& summary, Center center) {
  const Sides all = pooled_sides(summary);
  const double excess = all.above - all.below;
  const double n = summary.moments.n;
  if (center == Center::mean) return {-1 - excess / n, 0 - excess / n, 1 - excess / n};
  return {-1, excess == 0 ? 0 : -excess / (n - all.above - all.below), 1};
}

WeightSums mad_sums(const Summary& summary, Center center) {
  const SideWeights w = mad_weights(summary, center);
  const Moments& moments = summary.moments;
  WeightSums sums;
  Sum within;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const Sides& sides = summary.sides[g];
    const double central = moments.sizes[g] - sides.above - sides.below;
    sums.groups.push_back(w.above * sides.above + w.below * sides.below + w.central * central);
    within += (w.above - w.central) * sides.sum_above + (w.below - w.central) * sides.sum_below +
              w.central * moments.deviations[g].drift;
  }
  sums.within = about_means(within.value(), sums, moments);
  const Sides all = pooled_sides(summary);
  for (const auto& [weight, count] : {std::pair{w.below, all.below}, std::pair{w.above, all.above},
                                      std::pair{w.central, moments.n - all.above - all.below}}) {
    sums.squares += count * weight * weight;
    sums.fourths += count * weight * weight * weight * weight;
  }
  sums.upper = std::max(all.above, all.below);
  return sums;
}

// The variance: the weight is the deviation from the mean.

WeightSums variance_sums(const Moments& moments) {
  WeightSums sums{moments.offsets, moments.within, moments.between + moments.within,
                  moments.fourths};
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) sums.groups[g] *= moments.sizes[g];
  return sums;
}

}  // namespace

MeasureTraits traits(const Options& options) {
  const bool median = options.center == Center::median;
  switch (options.measure) {
    case Measure::gmd:
      return {{.ranks = true, .sides = median, .medians = median}, 1, false};
    case Measure::mad:
      return {{.sides = true, .medians = median}, 1, false};
    case Measure::variance:
      if (!median) return {{}, 2, true};
  }
  throw std::invalid_argument(
      "measure='variance' splits only about the mean: use center='mean', or measure='gmd' or "
      "'mad'");
}

WeightSums weight_sums(const Summary& summary, const Options& options) {
  if (options.measure == Measure::gmd) return gmd_sums(summary, options.center);
  if (options.measure == Measure::mad) return mad_sums(summary, options.center);
  return variance_sums(summary.moments);
}

void fill_weights(std::span<const double> values, const Summary& summary, const Options& options,
                  std::span<double> out, const Runner& runner) {
  const auto each = [&](const auto& weight) {
    runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
      for (std::size_t i = begin; i < end; ++i) out[i] = weight(values[i]);
    });
  };
  if (options.measure == Measure::gmd) {
    rank_scores(values, gmd_factor(values.size()), 0, out, runner);
  } else if (options.measure == Measure::mad) {
    const SideWeights w = mad_weights(summary, options.center);
    each([band = central_band(summary, options), table = std::array{w.below, w.central, w.above}](
             double value) { return table[1 + int{value > band.high} - int{value < band.low}]; });
  } else {
    each([&](double value) { return summary.moments.centred(value); });
  }
}

Divisors divisors(Shape shape, const Options& options) {
  const auto [n, levels, units] = shape;
  if (units > 1) {
    const Divisors usual{levels - 1, (levels - 1) * (units - 1)};
    if (options.measure != Measure::mad) return usual;
    return {usual.effect + 1 / units, usual.within + (levels + units) / n};
  }
  if (options.measure != Measure::gmd) return {levels - 1, n - levels};
  // 1.1·G in whole numbers, so that a within divisor of zero is exactly that.
  const double used = options.center == Center::mean ? levels : 11 * levels / 10;
  return {used - 1, n - used + 1};
}

PublishedFit published_fit(Shape shape, const Options& options) {
  const auto [n, levels, units] = shape;
  const bool mean = options.center == Center::mean;
  if (options.measure == Measure::gmd && units == 1) {
    const auto [effect, within] = divisors(shape, options);
    const double variance = ((mean ? 0.5 : 0.525) * n + levels) / (within * within) +
                            (mean ? 0 : (4 * levels - 5) / (10 * effect * effect));
    return {std::sqrt(variance), 2 / effect};
  }
  if (options.measure == Measure::mad && units > 1) {
    const double m = levels - 1;
    const double d = m * (units - 1);
    if (mean) return {std::sqrt(2 * m / (d * d) + 1 / m), 2.5 / m};
    return {std::sqrt(n / (d * d + 1 / units)), 2.25 / m};
  }
  throw std::invalid_argument(
      "there is no published fit for this analysis, only for measure='gmd' in oneway and "
      "measure='mad' in blocked: use method='auto', 'asymptotic', 'exact', 'permutation' or "
      "'simulation'");
}

}  // namespace anomd
