// Estimates of a shift and their distribution-free intervals. No value may be NaN. Infinities
// that cancel in a difference or an average give 0, as they tie in the tests.
#pragma once

#include <cstdint>
#include <span>

#include "anomd/options.hpp"

namespace anomd {

/// The values whose median is the estimate. They may be very many, so the median is selected
/// without storing them.
enum class Shifts : std::uint8_t {
  differences,  ///< x[i] - y[j]: goes with `rank_sum`
  averages,     ///< (x[i] + x[j]) / 2 for i <= j: goes with `signed_rank`
  values,       ///< x[i]: goes with `sign_test`
};

struct Interval {
  double low;
  double high;
};

/// The Hodges-Lehmann estimate. `y` is read for `Shifts::differences` only.
double shift_estimate(Shifts kind, std::span<const double> x, std::span<const double> y = {},
                      const Execution& execution = {});

/// The interval that covers the shift with chance `level`. An end is infinite where the sample is
/// too small to reach that level.
Interval shift_interval(Shifts kind, std::span<const double> x, std::span<const double> y,
                        double level, Alternative alternative = Alternative::two_sided,
                        const Execution& execution = {});

}  // namespace anomd
