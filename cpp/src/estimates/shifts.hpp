// Hodges and Lehmann's (1963) estimates of a shift, with their intervals.
#pragma once

#include "anomd/shift.hpp"
#include "data/grouped.hpp"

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

}  // namespace anomd
