// The table behind a tally: bins of values, and a count for each group and bin that has any rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "anomd/analysis.hpp"
#include "data/bin_counter.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Bins in ascending order. Each is the least and the greatest value that it has met. A bin of NaN,
/// for the missing values, comes last.
struct Bins {
  Vector<Extent> extents;
  unsigned dropped_bits = 0;
};

/// The bins that are left of others once bits are dropped, and the place of each other among them.
struct JoinedBins {
  Bins bins;
  Vector<std::uint32_t> places;
};

/// Drops the fewest bits that leave at most `most_bins` finite bins, and no fewer than the `given`
/// have dropped. Their extents must ascend by their least values, and may overlap.
JoinedBins join_bins(const Bins& given, std::size_t most_bins);

/// The bits that a histogram of these values would drop.
unsigned bits_to_drop(std::span<const double> values, std::size_t most_bins, const Runner& runner);

struct Cell {
  std::uint32_t group;
  std::uint32_t bin;
  std::uint64_t count;

  /// Cells are kept in the order of this.
  [[nodiscard]] std::uint64_t place() const { return (std::uint64_t{group} << 32U) | bin; }
};

/// The group of the rows whose label is missing.
inline constexpr std::uint32_t no_group = UINT32_MAX;

/// Some rows have only one histogram with a given limit on its bins, however it was put together.
struct Histogram {
  Bins bins;
  Vector<Cell> cells;  ///< They ascend by group and then by bin, and no count is zero.
};

/// The value that a bin stands for.
inline double midpoint_of(Extent bin) {
  return bin.low == bin.high ? bin.low : std::midpoint(bin.low, bin.high);
}

/// The histogram of any rows, by sorting them. Code c of the labels is the group groups[c], and so
/// is the missing code.
Histogram histogram_of(std::span<const double> values, const Labels& labels,
                       std::span<const std::uint32_t> groups, std::size_t most_bins,
                       const Runner& runner);

/// A counter's bins in ascending order, and the counter's row for each.
std::pair<Bins, Vector<std::uint32_t>> ascending_bins(const BinCounter& counter);

/// The histogram of what has been counted. Column c of the counter is the group groups[c].
Histogram histogram_of(const BinCounter& counter, std::span<const std::uint32_t> groups,
                       std::size_t most_bins);

Histogram merged(const Histogram& first, const Histogram& second, std::size_t most_bins);

/// Gives each group g the number groups[g]. Groups that get the same number are added together.
std::shared_ptr<const Histogram> regrouped(std::shared_ptr<const Histogram> histogram,
                                           std::span<const std::uint32_t> groups);

/// The cells of one group after another.
Vector<std::span<const Cell>> cells_by_group(const Histogram& histogram);

}  // namespace anomd
