// The permutation law, by random draws or by every arrangement.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "nulls/statistic.hpp"

namespace anomd {

struct Draws {
  std::vector<double> values;
  /// The third cumulant of a sum, estimated from the levels' terms as if they were independent.
  double third = 0;
};

/// The `permuted` smallest levels get real observations from the pool. The others are drawn
/// from their normal limit, which costs O(1) each.
Draws draw_null(const Statistic& statistic, const Pool& pool, std::size_t permuted,
                std::size_t count, std::uint64_t seed, const Runner& runner);

/// The work of one such draw, in observations permuted.
std::size_t draw_cost(const Statistic& statistic, std::size_t permuted);

/// Whether there are at most `limit` distinct arrangements that are
/// not too long to read.
bool can_enumerate(const Statistic& statistic, double limit);

Test enumerated_test(const Statistic& statistic, double alpha, const Runner& runner);

}  // namespace anomd
