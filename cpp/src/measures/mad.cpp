// The mean absolute deviation (ANOMAD): w = sign(y − centre), made to sum to zero. The divisors and
// the fit are from Elamir, American Journal of Theoretical and Applied Statistics 4 (2015), 138.

#include "measures/measure.hpp"

namespace anomd {
namespace {

/// The weights of a value below the centre, on it, and above it.
std::array<double, 3> side_weights(const Summary& summary, Center center) {
  const Sides all = summary.sides.pooled(center);
  const double excess = all.above - all.below;
  const double n = summary.moments.n;
  if (center == Center::mean) return {-1 - excess / n, 0 - excess / n, 1 - excess / n};
  return {-1, excess == 0 ? 0 : -excess / (n - all.above - all.below), 1};
}

WeightSums mad_sums(const Summary& summary, Center center) {
  const auto [below, central, above] = side_weights(summary, center);
  const Moments& moments = summary.moments;
  WeightSums sums;
  Sum within;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const Sides& sides = summary.sides_about(center)[g];
    const double on_centre = moments.sizes[g] - sides.above - sides.below;
    sums.groups.push_back(above * sides.above + below * sides.below + central * on_centre);
    within += (above - central) * sides.sum_above + (below - central) * sides.sum_below +
              central * moments.deviations[g].sum;
  }
  sums.within = within.value();
  const Sides all = summary.sides.pooled(center);
  for (const auto& [weight, count] : {std::pair{below, all.below}, std::pair{above, all.above},
                                      std::pair{central, moments.n - all.above - all.below}}) {
    sums.squares += count * weight * weight;
    sums.fourths += count * weight * weight * weight * weight;
  }
  sums.upper = std::max(all.above, all.below);
  return sums;
}

void mad_weights(const Sample& sample, Center center, std::span<double> out) {
  const Summary& summary = sample.summary;
  map_values(
      sample.rows().values, out, sample.runner,
      [band = central_band(summary, center), table = side_weights(summary, center)](double value) {
        return table[1 + int{value > band.high} - int{value < band.low}];
      });
}

Divisors mad_divisors(Shape shape, Center center) {
  const Divisors usual = usual_divisors(shape, center);
  if (shape.strata == 1) return usual;
  return {usual.effect + 1 / shape.strata, usual.within + (shape.levels + shape.strata) / shape.n};
}

std::optional<PublishedFit> mad_published(Shape shape, Center center) {
  if (shape.strata == 1) return std::nullopt;
  const auto [m, d] = usual_divisors(shape, center);
  if (center == Center::mean) return PublishedFit{std::sqrt(2 * m / (d * d) + 1 / m), 2.5 / m};
  return PublishedFit{std::sqrt(shape.n / (d * d + 1 / shape.strata)), 2.25 / m};
}

}  // namespace

const Dispersion mean_absolute_deviation{.needs = {.sides = true},
                                         .pairing = Pairing::side_by_value,
                                         .values_a_parameter = 40,
                                         .outliers_borne = 0.7,
                                         // Signs reach their total far more easily than ranks.
                                         .curve_end = 2,
                                         .sums = mad_sums,
                                         .weights = mad_weights,
                                         .divisors = mad_divisors,
                                         .published = mad_published};

}  // namespace anomd
