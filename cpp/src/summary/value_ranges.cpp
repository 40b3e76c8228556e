// Cutting distributed data into ranges of values, and counting the values in each.

#include "summary/value_ranges.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "ordering/extent.hpp"
#include "ordering/ranges.hpp"
#include "summary/moments.hpp"

namespace anomd {

void ValueRanges::cut(std::size_t ranges, std::size_t n) {
  ranges = std::min<std::size_t>(ranges, UINT16_MAX);  // `count` numbers the ranges in 16 bits.
  std::ranges::sort(sample, {}, &Tie::value);
  double passed = 0;
  for (const auto& [value, weight] : sample) {
    const bool due = passed * ranges >= (splitters.size() + 1.0) * n;
    const bool is_new = splitters.empty() || value > splitters.back();
    if (due && is_new) splitters.push_back(value);
    passed += weight;
  }
  sample = Vector<Tie>();
}

ValueRanges ValueRanges::count(const Grouped& piece, const Moments& moments, bool by_group) const {
  const Ranges ranges(splitters);
  const std::size_t columns = by_group ? piece.groups() : 1;
  ValueRanges share;
  share.counts.resize(ranges.count() * columns);
  if (by_group) share.sums.resize(ranges.count());
  std::array<std::uint16_t, Ranges::block> range_of;
  for (std::size_t at = 0; at < piece.size(); at += range_of.size()) {
    const auto some = piece.values.subspan(at, std::min(range_of.size(), piece.size() - at));
    ranges.locate(some, range_of.data());
    for (std::size_t i = 0; i < some.size(); ++i) {
      const std::size_t count = count_at(piece.labels, at + i);
      if (by_group) {
        share.counts[range_of[i] * columns + code_at(piece.labels, at + i)] += count;
        share.sums[range_of[i]] += count * (some[i] * moments.scale - moments.pivot);
      } else {
        share.counts[range_of[i]] += count;
      }
    }
  }
  return share;
}

std::size_t ValueRanges::size(std::size_t range) const {
  const auto row = std::span(counts).subspan(range * width(), width());
  return std::reduce(row.begin(), row.end());
}

Vector<std::size_t> ValueRanges::counts_before(std::size_t range) const {
  Vector<std::size_t> passed(width());
  for (std::size_t i = 0; i < range * passed.size(); ++i) passed[i % passed.size()] += counts[i];
  return passed;
}

double ValueRanges::sum_before(std::size_t range) const {
  return std::accumulate(sums.begin(), sums.begin() + range, 0.0);
}

Extent ValueRanges::ends(std::size_t range, Extent all) const {
  return {range > 0 ? splitters[range - 1] : all.low,
          range < splitters.size() ? splitters[range] : all.high};
}

}  // namespace anomd
