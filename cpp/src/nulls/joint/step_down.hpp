// Westfall and Young's step-down count. Sixteen columns lie in the lanes of a vector, so a row
// costs one load and addition for all of them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "measures/scores.hpp"
#include "nulls/joint/joint_design.hpp"
#include "nulls/joint/row_arrangements.hpp"
#include "nulls/sampled/lane_rows.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A row's offset within its tile must fit in 32 bits.
inline constexpr std::size_t most_laned_rows = 100'000'000;

/// One row's score in each of sixteen columns.
struct LaneRow {
  std::array<float, lane_count> w;
};

/// Columns in single precision, from the weakest to the strongest. A column's statistic is its
/// between part plus its offset. Sixteen neighbours make a tile.
///
/// The between part of w and y is the between sum of squares of (w + y)/2, less that of (w − y)/2.
/// The second is small and never negative, so it is found only where the first could be a hit.
struct LanedColumns {
  LanedColumns(std::size_t rows, std::size_t columns);

  /// Threads may set different places at once.
  void set(std::size_t place, std::span<const Observation> column, double offset, double observed);

  [[nodiscard]] std::size_t tiles() const { return offsets.size(); }

  std::size_t rows;
  std::size_t columns;
  Vector<LaneRow> half_sums;  ///< the rows of one tile after another
  Vector<LaneRow> half_differences;
  Vector<std::array<float, lane_count>> offsets;  ///< those of each tile
  /// What each column's statistic must reach, ascending. Infinity follows the last.
  Vector<float> thresholds;
};

/// For each column, the number of arrangements on which it, or any weaker column, reaches its
/// threshold. It takes memory for the columns and for a few arrangements, but not for their
/// product.
Vector<std::size_t> step_down_hits(const LanedColumns& columns, const JointDesign& joint,
                                   const RowArrangements& arrangements, const Runner& runner);

}  // namespace anomd
