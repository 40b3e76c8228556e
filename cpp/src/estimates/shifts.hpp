// Hodges and Lehmann's (1963) estimates of a shift, with their intervals.
#pragma once

#include <span>
#include <utility>

#include "anomd/shift.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The estimate, and its interval unless `level` is NaN, with missing values left out. For a
/// paired `kind`, a second sample is subtracted from the first. NaN if a sample is empty.
/// Without `equal_var`, the interval for differences inverts the Brunner-Munzel test.
std::pair<double, Interval> shift_of(Shifts kind, std::span<const double> x,
                                     std::span<const double> y, double level,
                                     const Options& options, const Runner& runner);

}  // namespace anomd
