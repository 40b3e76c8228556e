// Counting rows by their value, or its bin, and their code, through a hash table.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "anomd/result.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// A row of counts for each bin that has been met, with a column for each code. Row 0 counts the
/// NaNs. The other rows are in the order in which their bins were first met.
class BinCounter {
 public:
  /// With more bits dropped, an infinity would share the bin of NaN.
  static constexpr unsigned most_dropped_bits = 51;

  BinCounter(std::size_t width, std::size_t most_bins, unsigned dropped_bits = 0);

  /// Counts single rows, whose codes are below the width, and returns how many it took. It stops
  /// soon after it `overflows`. No count may pass 32 bits.
  template <class Code>
  std::size_t add(std::span<const double> values, const Code* codes);

  void add(double value, std::size_t code, std::uint32_t count);

  /// Adds the counts of one that is as wide and has dropped no more bits, whether they fit or not.
  void add(const BinCounter& other);

  [[nodiscard]] bool overflows() const { return bins().size() > most_bins_; }
  [[nodiscard]] unsigned dropped_bits() const { return dropped_bits_; }
  [[nodiscard]] std::size_t width() const { return width_; }

  /// The least and the greatest value that each bin has met. Bin i has row i + 1.
  [[nodiscard]] std::span<const Extent> bins() const { return {bins_.data() + 1, rows_ - 1}; }
  [[nodiscard]] std::span<const std::uint32_t> counts(std::size_t row) const {
    return {&counts_[row * width_], width_};
  }
  /// How many of the counts are not zero.
  [[nodiscard]] std::size_t filled_cells() const {
    return counts_.size() - std::ranges::count(counts_, 0);
  }

 private:
  template <class Code>
  void add_values(std::span<const double> values, const Code* codes);
  template <class Code>
  void add_binned(std::span<const double> values, const Code* codes);

  std::uint32_t& slot_of(double value);
  std::size_t row_of(double value);
  void make_room();

  std::size_t width_;
  std::size_t most_bins_;
  unsigned dropped_bits_;
  std::size_t rows_ = 1;    ///< The rows in use.
  unsigned slot_bits_ = 0;  ///< There are two to this power of slots.
  /// The table is so sparse that a lookup rarely probes twice. An empty slot names row 0.
  Vector<std::uint32_t> slots_;
  Vector<Extent> bins_{{undefined, undefined}};
  Vector<std::uint32_t> counts_;
};

}  // namespace anomd
