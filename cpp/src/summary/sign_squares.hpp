// The statistic that tests whether the groups have one median, whatever their spreads.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>

#include "anomd/result.hpp"
#include "runtime/buffer.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// The least, over trial values m, of Σ z², where z = 2·max(0, #(y < m) − n/2, n/2 − #(y ≤ m))/√n
/// is a group's sign statistic for the median m. `before` counts each group's values that precede
/// these rows.
double least_sign_squares(const SortedRows& rows, std::span<const std::size_t> sizes,
                          Vector<std::size_t> before = {});

/// That least sum as a part of a summary. Over several ranges of values, it is the least of theirs.
struct SignSquares {
  double least = undefined;

  SignSquares& operator+=(const SignSquares& range) {
    least = std::fmin(least, range.least);
    return *this;
  }
  static auto stored(auto& self) { return std::tie(self.least); }
};

}  // namespace anomd
