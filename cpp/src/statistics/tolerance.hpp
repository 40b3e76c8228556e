// How near two values of a statistic must be to count as a tie. Rounding must not part sums that
// are equal in truth, or a permutation test would miss some of its hits.
#pragma once

#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// The tolerance for sums of whole numbers, which differ by more than this if they differ at all.
inline constexpr double under_one = 0.25;

/// The size of the values that enter a sum about the mean: that of the largest.
double largest_value(const Pool& pool);

/// The size of the values that enter a sum about the median. Medians are made of central values,
/// and an outlier must not widen the tolerance until it swallows them.
double central_value(const Pool& pool, double farthest_median);

/// The tolerance for a sum over levels whose values are about `value_size`. It allows for two kinds
/// of rounding: that of the arithmetic, and that of storing a decimal such as 0.1, which puts an
/// error of `stored_error` in each value.
double sum_tolerance(const Pool& pool, const Statistic& sum, double value_size,
                     double stored_error);

}  // namespace anomd
