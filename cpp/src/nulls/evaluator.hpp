// The statistic of one arrangement of a pool.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "nulls/pool.hpp"

namespace anomd {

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
