// The sums from which the delta method gives the sampling error of ANOMD's eta.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "summary/moments.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// One group's sums for the influence of its values on ANOMD's between part and total.
///
/// Let y be a centred value and δ its group's offset. Let H be the pooled mid-distribution
/// function, D the running sum of δ/n, and L the running sum of y/n. A value then has
///
///     h = H,   x = y − δ,   b = δ·H − D,   t = 2·(y·(2H − 1) − 2L),
///
/// where b enters its influence on the between part, and t is its influence on the total.
struct Influence {
  /// Each term names the product that is summed: `xb` is Σ x·b.
  enum Term : std::uint8_t { h, hx, b, t, xb, xt, bb, bt, tt, xx };
  std::array<double, 10> sums{};

  Influence& operator+=(const Influence& other) {
    simd::add_to(sums, other.sums);
    return *this;
  }
};

/// The rows need their values. Where they are one range of the data, `before` counts each group's
/// values that precede them, and `sum_before` is the sum of those, centred.
Vector<Influence> influences_of(const SortedRows& rows, const Moments& moments,
                                std::span<const std::size_t> before, double sum_before);

}  // namespace anomd
