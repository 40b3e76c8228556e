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

/// `epsilon`, or 0 for whole numbers, which doubles hold exactly.
double stored_rounding(std::span<const double> values, double epsilon);

/// Sums over levels of their terms, and of the terms' squares and cubes.
struct Draw {
  double sum = 0;
  double squares = 0;
  double cubes = 0;

  void add(double term) {
    sum += term;
    squares += term * term;
    cubes += term * term * term;
  }
};

/// Computes the statistic of an arrangement.
class Evaluator {
 public:
  /// Only the first `levels` levels count.
  Evaluator(const Pool& pool, const Design& design, Statistic kind, std::size_t levels);

  /// How many members it reads. Sums of the largest level follow from the others'.
  [[nodiscard]] std::size_t reads() const { return reads_; }

  /// `members` holds the cells of one level after another.
  Draw operator()(const std::uint32_t* members);

 private:
  const Cell* cells_;
  const Design* design_;
  Statistic kind_;
  bool distant_;  ///< the cells outgrow the cache
  bool last_implied_;
  std::size_t levels_;
  std::size_t reads_ = 0;
  std::vector<std::uint32_t> scratch_;
};

}  // namespace anomd
