// Order statistics of the sums of two sorted arrays, without forming the sums.
#pragma once

#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The matrix a[i] + b[j], or its part with j >= i. Its rows and columns ascend, in rounded
/// arithmetic too, so one O(n) walk finds where every row crosses a value.
class PairSums {
 public:
  /// Which entries of the matrix count.
  enum class Entries : std::uint8_t { all, upper_triangle };

  PairSums(std::span<const double> a, std::span<const double> b, Entries entries,
           const Runner& runner)
      : a_(a), b_(b), triangle_(entries == Entries::upper_triangle), runner_(runner) {}

  /// The sum at sorted position k, in O(n) memory and a few walks.
  [[nodiscard]] double select(std::uint64_t k) const;

  /// The sum at position k + 1, given the one at k.
  [[nodiscard]] double next(std::uint64_t k, double value) const;

 private:
  /// A line through the matrix that parts the lesser sums from the greater.
  struct Cut {
    Vector<std::uint32_t> columns;  ///< For each row, the first column past the line.
    std::uint64_t count = 0;        ///< How many sums lie before the line.
  };

  /// The cut that follows the sums for which before(sum) holds.
  template <class Before>
  [[nodiscard]] Cut cut(const Before& before) const;

  /// About `count` evenly spread sums from between two cuts, or all of them if there are no more.
  [[nodiscard]] Vector<double> between(const Cut& low, const Cut& high, std::uint64_t count,
                                       std::uint64_t seed) const;

  std::span<const double> a_;
  std::span<const double> b_;
  bool triangle_;
  const Runner& runner_;
};

}  // namespace anomd
