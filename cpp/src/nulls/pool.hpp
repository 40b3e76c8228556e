// The observations, ranked once and laid out for permutation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "anomd/analysis.hpp"
#include "nulls/design.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

enum class Statistic : std::uint8_t {
  mean,       ///< Σ over levels of (Σw)·(mean of y)
  median,     ///< Σ over levels of (Σw)·(median of y)
  first_sum,  ///< Σw over the first level
};

struct Cell {
  double w;
  double y;
};

/// The layout depends on the values and not on their row order, and so then do the draws.
struct Pool {
  /// About the median they ascend in y, so a level's median is found among their indices.
  Buffer<Cell> cells;
  /// Indices of cells, one unit after another.
  std::vector<std::uint32_t> slots;
  /// Sums this close are ties.
  double tolerance = 0;
  /// A hash of which ranks the observed levels hold; see `Effect::salt`.
  std::uint64_t salt = 0;
};

struct PoolSource {
  std::span<const double> values;
  std::span<const double> weights;
  /// The groups of a one-way design.
  Labels labels;
  /// In a block design, whether units are the columns of the values rather than their rows.
  bool by_column = false;
  double scale = 1;
  double center = 0;  ///< scaled
  /// The relative rounding of the stored values; 0 if they are exact.
  double epsilon = 0;
  double magnitude = 0;  ///< scaled: of the data that the values were derived from, if larger
  double reach = 0;      ///< scaled: how far the observed medians lie from the centre
};

Pool make_pool(const PoolSource& source, const Design& design, Statistic kind,
               const Runner& runner);

}  // namespace anomd
