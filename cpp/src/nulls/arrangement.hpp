// One arrangement of a pool's observations among the levels, and a statistic's value on it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "measures/scores.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"

namespace anomd {

/// The observations of the first `levels` levels, one level after another, as indices in a pool.
struct Arrangement {
  const Pool& pool;
  std::span<const std::uint32_t> members;
  std::size_t levels;
  Vector<std::uint32_t>& scratch;  ///< Room for the statistic to work in, kept between draws.

  /// Σw and Σy over `size` members, starting from the one at `first`.
  [[nodiscard]] Observation sum(std::size_t first, std::size_t size) const {
    constexpr std::size_t most_in_cache = 100'000;
    constexpr std::size_t ahead = 32;
    const Observation* const all = pool.observations.data();
    // A pool beyond the cache is fetched ahead, across levels too, since levels may be tiny.
    const std::size_t fetch_end = pool.observations.size() > most_in_cache ? members.size() : 0;
    Observation total{0, 0};
    for (std::size_t i = first; i < first + size; ++i) {
      if (i + ahead < fetch_end) simd::prefetch(&all[members[i + ahead]]);
      total += all[members[i]];
    }
    return total;
  }
};

/// A statistic's value on one arrangement. A sum over levels also keeps the sums of its terms'
/// squares and cubes, from which its skewness is estimated.
struct Draw {
  double value = 0;
  double squares = 0;
  double cubes = 0;

  void add(double term) {
    value += term;
    squares += term * term;
    cubes += term * term * term;
  }
};

/// One level's term in a statistic of `Terms::means` or `Terms::first_sum`, from the level's sums
/// and the inverse of its size.
inline double level_term(Terms kind, std::size_t level, Observation sum, double inverse_size) {
  if (kind == Terms::means) return sum.w * sum.y * inverse_size;
  return level == 0 ? sum.w : 0;
}

}  // namespace anomd
