// Whole-number positions for values, which keep their order and spread them about evenly.
#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "ordering/extent.hpp"

namespace anomd {

/// The axis is linear among the bulk of the values and logarithmic beyond, so that a heavy tail or
/// an outlier does not squeeze the bulk into a few positions.
class Axis {
 public:
  Axis() = default;

  /// Spreads the values between the `ends` over so many `positions`. The `sample` must ascend.
  Axis(Extent ends, std::span<const double> sample, std::size_t positions) : last_(positions - 1) {
    const std::size_t n = sample.size();
    const double bulk = sample[n - 1 - n / 4] - sample[n / 4];  // the interquartile range
    const bool has_tails = bulk > 0 && 8 * bulk < ends.high - ends.low;
    origin_ = has_tails ? sample[n / 2] : ends.low;
    unit_ = 1 / (has_tails ? bulk : ends.high - ends.low);
    if (!std::isnormal(unit_)) return;
    first_ = stretched(ends.low);
    scale_ = last_ / (stretched(ends.high) - first_);
  }

  /// False if the ends are equal, or too close or too far apart for arithmetic.
  [[nodiscard]] bool works() const { return scale_ > 0; }

  /// A value beyond the ends gets the position of the nearer end.
  [[nodiscard]] std::uint32_t position(double value) const {
    float place = (stretched(value) - first_) * scale_;
    place = place > 0 ? place : 0;
    return static_cast<std::int32_t>(place < last_ ? place : last_);
  }

 private:
  /// The bits of a float, read as an integer, are a rough logarithm. This takes the logarithm of
  /// 1 + |x| in that way, and gives it the sign of x.
  [[nodiscard]] float stretched(double value) const {
    const auto x = static_cast<float>((value - origin_) * unit_);
    const auto bits = [](float y) { return std::bit_cast<std::int32_t>(y); };
    return std::copysign(static_cast<float>(bits(1 + std::abs(x)) - bits(1)), x);
  }

  double origin_ = 0;
  double unit_ = 0;
  float first_ = 0;
  float scale_ = 0;
  float last_ = 0;  ///< The last position is below 2²⁴, so that a float holds it.
};

}  // namespace anomd
