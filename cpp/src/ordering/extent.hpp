// The least and greatest of some doubles.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <span>

#include "runtime/runner.hpp"

namespace anomd {

/// Maps a double's bits to an integer of the same order, and back again.
constexpr std::int64_t flip_negative(std::int64_t bits) {
  constexpr std::uint64_t all_but_sign = std::numeric_limits<std::int64_t>::max();
  return bits < 0 ? static_cast<std::int64_t>(static_cast<std::uint64_t>(bits) ^ all_but_sign)
                  : bits;
}

/// An integer that sorts as the value does.
inline std::int64_t order_key(double value) {
  return flip_negative(std::bit_cast<std::int64_t>(value));
}

struct Extent {
  double low = 0;
  double high = 0;

  /// NaNs sort beyond the infinities, so a NaN anywhere in the data shows at an end.
  [[nodiscard]] bool finite() const { return std::isfinite(low) && std::isfinite(high); }
  [[nodiscard]] double magnitude() const { return std::max(std::abs(low), std::abs(high)); }
};

/// The extent of no values is from zero to zero.
Extent extent(std::span<const double> values);

Extent extent(std::span<const double> values, const Runner& runner);

}  // namespace anomd
