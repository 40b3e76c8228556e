// Random draws from the permutation law.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "nulls/effect.hpp"

namespace anomd {

struct Draws {
  std::vector<double> sums;
  /// The third cumulant of a sum, estimated from the levels' terms as if they were independent.
  double third = 0;
};

/// The `permuted` smallest levels are dealt real observations from the pool. The others are drawn
/// from their normal limit, which costs O(1) each.
Draws draw_null(const Effect& effect, const Pool& pool, std::size_t permuted, std::size_t count,
                std::uint64_t seed, const Runner& runner);

/// The work of one such draw, in observations dealt.
std::size_t draw_cost(const Effect& effect, std::size_t permuted);

}  // namespace anomd
