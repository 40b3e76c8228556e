// The exact distribution of Kruskal and Wallis's or Friedman's sum, with any ties, by convolution.
#pragma once

#include "designs/design.hpp"
#include "nulls/pool.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// An estimate of the steps that `convolve_ranks` takes, which are more if any values are `tied`.
/// It is infinite where the convolution's memory, or the range of its weights, would be exceeded.
double convolution_steps(const Design& design, bool tied);

struct RankDistribution {
  Vector<double> sums;      ///< the values that the statistic can take, descending
  Vector<double> at_least;  ///< for each, the weight of the arrangements that reach it
  double tolerance;         ///< sums this close are ties
};

/// Arrangements that give the levels the same rank sums are merged as they are built. The pool's
/// weights must be whole numbers.
RankDistribution convolve_ranks(const Pool& pool, const Runner& runner);

}  // namespace anomd
