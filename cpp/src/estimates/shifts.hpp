// Hodges and Lehmann's (1963) estimates of a shift, with their intervals.
#pragma once

#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/shift.hpp"
#include "data/grouped.hpp"
#include "estimates/confidence.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The estimate, and its interval if there is a `level`. Missing values are left out, and the
/// estimate is NaN if that empties a sample. For a paired `kind`, any second sample is subtracted
/// from the first. Without `equal_var`, the interval for differences inverts the Brunner-Munzel
/// test.
ShiftEstimate shift_of(Shifts kind, std::span<const double> x, std::span<const double> y,
                       std::optional<double> level, const Options& options, const Runner& runner);

/// The share of two groups' differences that lie beyond one end of the Brunner-Munzel interval,
/// given the estimate of their `shift`. There is none if, once shifted, they have no variance to go
/// by.
std::optional<double> share_outside(const Grouped& rows, double shift, double level,
                                    Alternative alternative, const Runner& runner);

}  // namespace anomd
