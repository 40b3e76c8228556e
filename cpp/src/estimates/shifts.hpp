// Estimates of a shift, with their intervals: Hodges and Lehmann's (1963), and those within strata.
#pragma once

#include "anomd/shift.hpp"
#include "measures/strata_sums.hpp"

namespace anomd {

/// The estimate, and its interval unless `level` is NaN, with missing values left out. For a
/// paired `kind`, a second sample is subtracted from the first. NaN if a sample is empty.
/// Without `equal_var`, the interval for differences inverts the Brunner-Munzel test.
std::pair<double, Interval> shift_of(Shifts kind, std::span<const double> x,
                                     std::span<const double> y, double level,
                                     const Options& options, const Runner& runner);

/// The share of two groups' differences that lie beyond an end of that interval, about this
/// estimate of the `shift`. NaN if the groups then have no variance to go by.
double share_outside(const Grouped& rows, double shift, double level, Alternative alternative,
                     const Runner& runner);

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
