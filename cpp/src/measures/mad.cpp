// The mean absolute deviation, whose partition is ANOMAD. With s = sign(y − c) for the centre c,
//
//     w = s − mean(s)   about the mean,
//     w = s             about the median, where the values equal to it share what makes Σw zero,
//
// so that the total Σ w·y is Σ|y − c|.
//
// The divisors and the fit are from Elamir, American Journal of Theoretical and Applied Statistics
// 4 (2015), 138, which treats only complete blocks.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "measures/measure.hpp"
#include "ordering/extent.hpp"
#include "runtime/map_values.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"
#include "summary/sides.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// The only three weights that there are.
struct SideWeights {
  double below;
  double central;  ///< The weight of a value that equals the centre.
  double above;
};

/// How many of so many values equal the centre.
double count_central(double size, const Sides& sides) { return size - sides.above - sides.below; }

SideWeights side_weights(const Summary& summary, Center center) {
  const Sides all = summary.sides.pooled(center);
  const double n = summary.moments.n;
  const double sign_sum = all.above - all.below;
  if (center == Center::mean) {
    const double mean_sign = sign_sum / n;
    return {.below = -1 - mean_sign, .central = 0 - mean_sign, .above = 1 - mean_sign};
  }
  // If the sides are unequal, some values equal the median, and so the divisor is not zero.
  const double central = sign_sum == 0 ? 0 : -sign_sum / count_central(n, all);
  return {.below = -1, .central = central, .above = 1};
}

WeightSums mad_sums(const Summary& summary, Center center) {
  const Moments& moments = summary.moments;
  const SideWeights w = side_weights(summary, center);
  WeightSums sums;
  Sum within;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const Sides& own = summary.sides_about(center)[g];
    sums.groups.push_back(w.above * own.above + w.below * own.below +
                          w.central * count_central(moments.sizes[g], own));
    // Every deviation takes the central weight, and those on either side take the rest of theirs.
    within += (w.above - w.central) * own.sum_above + (w.below - w.central) * own.sum_below +
              w.central * moments.deviations[g].sum;
  }
  sums.within = within.value();

  const auto add_powers = [&](double count, double weight) {
    sums.squares += count * weight * weight;
    sums.fourths += count * weight * weight * weight * weight;
  };
  const Sides all = summary.sides.pooled(center);
  add_powers(all.below, w.below);
  add_powers(all.above, w.above);
  add_powers(count_central(moments.n, all), w.central);

  // The upper half is either the values above the median, which weigh 1 each, or all but those
  // below it, which weigh −1 each. The side with more values decides which.
  sums.upper = std::max(all.above, all.below);
  return sums;
}

void mad_weights(const Sample& sample, Center center, std::span<double> out) {
  const SideWeights w = side_weights(sample.summary, center);
  const Extent band = central_band(sample.summary, center);
  // The weight is looked up, since a branch on the side would be a coin toss.
  const std::array by_side{w.below, w.central, w.above};
  const auto weight_of = [=](double value) { return by_side[1 + side_of(value, band)]; };
  map_values(sample.rows().values, out, sample.runner, weight_of);
}

/// For G levels in B blocks, the paper adds 1/B to the effect's degrees of freedom, and (G + B)/n
/// to those of the within part.
Divisors mad_divisors(Shape shape, Center center) {
  const Divisors usual = usual_divisors(shape, center);
  if (shape.strata == 1) return usual;
  return {.effect = usual.effect + 1 / shape.strata,
          .within = usual.within + (shape.levels + shape.strata) / shape.n};
}

/// With the usual degrees of freedom m = G − 1 and d = (B − 1)(G − 1), the paper has
///
///     σ² = 2m/d² + 1/m,   ν = 2.5/m    about the mean,
///     σ² = n/(d² + 1/B),  ν = 2.25/m   about the median.
std::optional<PublishedFit> mad_published(Shape shape, Center center) {
  if (shape.strata == 1) return std::nullopt;
  const auto [m, d] = usual_divisors(shape, center);
  if (center == Center::mean) {
    return PublishedFit{.sigma = std::sqrt(2 * m / (d * d) + 1 / m), .nu = 2.5 / m};
  }
  return PublishedFit{.sigma = std::sqrt(shape.n / (d * d + 1 / shape.strata)), .nu = 2.25 / m};
}

}  // namespace

const Dispersion mean_absolute_deviation{
    .needs = {.sides = true},
    .pairing = Pairing::side_by_value,
    .values_a_parameter = 40,
    .outliers_borne = 0.7,
    .curve_end = 2,  // Signs reach their total far more easily than ranks do.
    .sums = mad_sums,
    .weights = mad_weights,
    .divisors = mad_divisors,
    .published = mad_published,
};

}  // namespace anomd
