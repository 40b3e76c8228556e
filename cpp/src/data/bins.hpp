// Bins of neighbouring values. A bin holds the doubles that agree once their lowest bits are
// dropped, so dropping one more bit joins neighbouring bins in pairs. With no bits dropped, each
// value is alone.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace anomd {

/// The bits of a value. Adding zero turns −0 into +0.
inline std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value + 0.0); }

/// More bits than can ever be dropped: the sign always stays.
inline constexpr unsigned never_joined = 64;

/// The fewest bits that must be dropped for two values to share a bin. An infinity or a NaN shares
/// one only with its like.
inline unsigned bits_to_join(double a, double b) {
  if (std::isfinite(a) && std::isfinite(b)) return std::bit_width(bits_of(a) ^ bits_of(b));
  const bool alike = a == b || (std::isnan(a) && std::isnan(b));
  return alike ? 0 : never_joined;
}

}  // namespace anomd
