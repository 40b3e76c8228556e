// The steps of a distributed ranking. Equal values share a range of values, so once the count
// before each range is known, every range can be ranked alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "summary/ranks.hpp"

namespace anomd {

/// How many values lie in each range, the ranges being parted by the ascending `splitters`: a row
/// for each range, with a count for each group if `by_group`, and otherwise one for all.
std::vector<std::int64_t> count_ranges(const Grouped& data, std::span<const double> splitters,
                                       bool by_group);

/// One of a group's two middle values. A group of odd size has its median twice.
struct Middle {
  std::uint32_t group;
  double value;
};

struct RankedRange {
  RankSums ranks;
  Quantiles quantiles;
  std::vector<Middle> middles;
};

/// Ranks one range, from its tallies in any order. `start` values lie before it. If `before` has
/// that count for each group, the quantiles and middle values within the range are found too.
RankedRange rank_range(std::span<const Tally> tallies, std::size_t start,
                       std::span<const std::int64_t> before, const Moments& moments,
                       const Runner& runner);

}  // namespace anomd
