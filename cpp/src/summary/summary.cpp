#include "summary/summary.hpp"

#include <cmath>

#include "runtime/random.hpp"
#include "summary/medians.hpp"
#include "summary/rounding.hpp"

namespace anomd {

Extent central_band(const Summary& summary, const Options& options) {
  if (options.center == Center::median) {
    const double low = summary.quantiles.low;
    const double high = summary.quantiles.high;
    if (low == high) return {low, high};
    return {std::nextafter(low, high), std::nextafter(high, low)};
  }
  if (summary.aligned) return {0, 0};
  // Storing a value, and averaging them all, each move it against the mean by a rounding of the
  // typical magnitude. Within that, 0.2 is the mean of 0.1, 0.2 and 0.3.
  const Moments& moments = summary.moments;
  const double mean = moments.pivot + moments.residual;
  const double magnitude =
      std::abs(mean) + moments.absolute / moments.n + std::sqrt(moments.between / moments.n);
  const Rounding& rounding = summary.rounding;
  const double stored = rounding.epsilon > arithmetic_rounding ? rounding.stored() : 0;
  const double slack = (std::max(stored, arithmetic_rounding) + arithmetic_rounding) * magnitude;
  return {(mean - slack) / moments.scale, (mean + slack) / moments.scale};
}

std::vector<Sides> sides_of(const Grouped& data, const Moments& moments, Extent band,
                            const Runner& runner) {
  const auto terms = [band, scale = moments.scale, anchors = moments.anchors.data()](
                         double value, std::size_t group) {
    // A table, since a branch on the side would be a coin toss.
    static constexpr std::array<std::array<double, 2>, 3> side{{{0, 1}, {0, 0}, {1, 0}}};
    const auto& [above, below] = side[1 + int{value > band.high} - int{value < band.low}];
    const double d = value * scale - anchors[group];
    return std::array{above, below, above * d, below * d};
  };
  std::vector<Sides> sides;
  sides.reserve(data.groups());
  for (const auto& sums : group_totals<4>(data, runner, terms)) {
    sides.push_back({sums[0], sums[1], sums[2], sums[3]});
  }
  return sides;
}

Sides pooled_sides(const Summary& summary) {
  Sides all;
  for (const Sides& group : summary.sides) {
    all.above += group.above;
    all.below += group.below;
    all.sum_above += group.sum_above;
    all.sum_below += group.sum_below;
  }
  return all;
}

std::uint64_t hash_of_sides(const Summary& summary) {
  std::uint64_t hash = 0;
  for (const Sides& group : summary.sides) {
    hash += Random::mix(Random::mix(static_cast<std::uint64_t>(group.above)) +
                        static_cast<std::uint64_t>(group.below));
  }
  return hash;
}

UpperHalf upper_half(const Summary& summary) {
  const Sides all = pooled_sides(summary);
  if (all.above >= all.below) return {all.above, false};
  return {summary.moments.n - all.below, true};
}

void summarise(const Grouped& data, Needs needs, std::size_t stride, const Options& options,
               const Runner& runner, Summary& summary) {
  summary.rounding = {options.epsilon, data.values};
  if (needs.medians) {
    summary.quantiles = Quantiles(data.size(), stride, 0, data.size());
    summary.medians = group_medians(data, summary.moments.sizes, runner);
  }
  if (needs.ranks || needs.medians) {
    summary.ranks = rank_sums(data, summary.moments, summary.quantiles, runner);
  }
  if (needs.sides) {
    summary.sides = sides_of(data, summary.moments, central_band(summary, options), runner);
  }
}

}  // namespace anomd
