#include "summary/summary.hpp"

namespace anomd {

SortedRows unpacked(std::span<const PackedTally> tallies, std::size_t groups) {
  check_size(tallies.size());
  Rows rows;
  for (const auto [value, group, count] : tallies) rows.add(value, group, count);
  rows.counts.insert(rows.counts.begin(), tallies.size() - rows.counts.size(), 1);
  return {rows.grouped(groups), Runner()};
}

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
  const bool single = rounding.epsilon > arithmetic_rounding;
  const double slack = noise.error(single ? rounding.stored() : rounding.epsilon);
  return {(mean - slack) / moments.scale, (mean + slack) / moments.scale};
}

TieScorer tie_scorer(const Summary& summary, Pairing pairing) {
  const bool by_sides = pairing == Pairing::side_by_value;
  return {summary.moments, pairing, by_sides ? central_band(summary, Center::mean) : Extent{}};
}

Vector<Sides> sides_of(const Grouped& data, const Summary& summary, Center center,
                       const Runner& runner) {
  const auto terms = [band = central_band(summary, center), scale = summary.moments.scale](
                         double value, double anchor) {
    // In arithmetic, since a branch on the side would be a coin toss.
    const double side = int{value > band.high} - int{value < band.low};
    const double above = (side * side + side) / 2;
    const double below = above - side;
    const double d = value * scale - anchor;
    return std::array{above, below, above * d, below * d};
  };
  return group_totals<4, Sides>(data, runner, terms, summary.moments.anchors);
}

Vector<Skew> skews_of(const Grouped& data, const Moments& moments, const Runner& runner) {
  const auto terms = [scale = moments.scale](double value, double anchor) {
    const double d = value * scale - anchor;
    return std::array{d * d * d, 1.0 * (int{d > 0} - int{d < 0})};
  };
  return group_totals<2, Skew>(data, runner, terms, moments.anchors);
}

double skewness(const Summary& summary, std::size_t group) {
  const double squares = summary.moments.squares(group);
  const double skew =
      summary.skews[group].cubes / squares * std::sqrt(summary.moments.sizes[group] / squares);
  return std::isfinite(skew) ? skew : 0;
}

double skewness_error(double size) { return std::sqrt(6 * (size - 2) / ((size + 1) * (size + 3))); }

Sides pooled_sides(const Summary& summary, Center center) {
  Sides all;
  for (const Sides& group : summary.sides_about(center)) all += group;
  return all;
}

double upper_half(const Summary& summary) {
  const Sides all = pooled_sides(summary, Center::median);
  return all.above >= all.below ? all.above : summary.moments.n - all.below;
}

}  // namespace anomd
