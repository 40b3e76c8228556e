// Estimates within strata of any composition.
#pragma once

#include "anomd/shift.hpp"
#include "measures/strata_sums.hpp"

namespace anomd {

/// The pairs of a value of each of two groups that share a stratum, and the same with van
/// Elteren's weight of 1/(n + 1) each.
struct PairCounts {
  double plain = 0;
  double weighted = 0;
};

PairCounts pair_counts(const Design& design);

/// The weighted median of those pairs' differences and, unless `level` is NaN, the interval that
/// inverts the normal distribution of van Elteren's test. The rows may be counted.
std::pair<double, Interval> stratified_shift(const Grouped& rows, const Design& design,
                                             double level, const Options& options,
                                             const Runner& runner);

/// The first group's mean less the second's, within strata, with Student's interval.
std::pair<double, Interval> stratified_difference(const Sample& sample, const StrataSums& sums,
                                                  double level, Alternative alternative);

}  // namespace anomd
