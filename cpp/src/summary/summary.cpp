// What follows from several parts of a summary together.

#include "summary/summary.hpp"

#include <cmath>
#include <cstddef>
#include <cstdlib>

#include "anomd/options.hpp"
#include "data/rounding.hpp"
#include "ordering/extent.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"
#include "summary/sides.hpp"

namespace anomd {

Extent central_band(const Summary& summary, Center center) {
  if (center == Center::median) {
    const double low = summary.quantiles.low;
    const double high = summary.quantiles.high;
    if (low == high) return {low, high};
    return {std::nextafter(low, high), std::nextafter(high, low)};
  }
  if (summary.aligned) return {0, 0};
  // Within the noise of a value, 0.2 is the mean of 0.1, 0.2 and 0.3.
  const Moments& moments = summary.moments;
  const Rounding& rounding = summary.rounding;
  const double mean = moments.pivot + moments.residual;
  const double spread = moments.absolute / moments.n + std::sqrt(moments.between / moments.n);
  const Noise noise{rounding, 1, std::abs(mean) + spread, spread, roundings_in_sum(moments.n)};
  // The noise of doubles is too small to be worth a pass that asks whether they are whole.
  const bool single_precision = rounding.epsilon > arithmetic_rounding;
  const double slack = noise.error(single_precision ? rounding.stored() : rounding.epsilon);
  return {(mean - slack) / moments.scale, (mean + slack) / moments.scale};
}

TieScorer tie_scorer(const Summary& summary, Pairing pairing) {
  const bool by_sides = pairing == Pairing::side_by_value;
  return {summary.moments, pairing, by_sides ? central_band(summary, Center::mean) : Extent{}};
}

double skewness(const Summary& summary, std::size_t group) {
  const double squares = summary.moments.squares(group);
  const double skew =
      summary.skews[group].cubes / squares * std::sqrt(summary.moments.sizes[group] / squares);
  return std::isfinite(skew) ? skew : 0;
}

double upper_half(const Summary& summary) {
  const Sides all = summary.sides.pooled(Center::median);
  return all.above >= all.below ? all.above : summary.moments.n - all.below;
}

}  // namespace anomd
