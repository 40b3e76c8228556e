// Cutting the number line into ranges that hold about equal shares of some data.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "ordering/axis.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Ranges ascend, and equal values always share one. The number line is cut into cells, and a table
/// gives each cell's range. A crowded cell holds several, which a short binary search tells apart.
class Ranges {
 public:
  /// Aims at `wanted` ranges. There may be up to `most_ranges(wanted)`, since ties get their own.
  Ranges(std::span<const double> values, std::size_t wanted, std::uint64_t seed);

  static std::size_t most_ranges(std::size_t wanted) { return 4 * wanted + 1; }

  /// Cuts the line at the ascending `splitters`. Each is the first value of a range.
  explicit Ranges(std::span<const double> splitters);

  [[nodiscard]] std::size_t count() const { return count_; }

  /// Whether the range holds a single value, one too frequent to share a range.
  [[nodiscard]] bool is_tie(std::size_t range) const;

  static constexpr std::size_t block = 512;

  /// Writes each value's range. It is fastest for a `block` of values at a time.
  void locate(std::span<const double> values, std::uint16_t* out) const;

 private:
  void split(std::span<double> crowd);
  /// Ends the list of bounds, with enough padding for the binary search.
  void close(std::size_t most_in_a_cell);

  Axis axis_;
  Vector<std::uint16_t> table_{0};  ///< the first range of each cell
  /// Where each range opens within its cell. The bound is infinite for a range that opens between
  /// cells.
  Vector<double> bounds_{HUGE_VAL};
  std::size_t count_ = 0;
  std::size_t first_step_ = 0;  ///< the stride that the binary search begins with
};

}  // namespace anomd
