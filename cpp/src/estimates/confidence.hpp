// What the intervals for a shift between two samples have in common.
#pragma once

#include <cmath>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"

namespace anomd {

/// An estimate of a shift, with its interval.
struct ShiftEstimate {
  double value;
  Interval interval;
};

/// What stands for an interval that was not asked for, or cannot be found.
inline constexpr Interval no_interval{undefined, undefined};

/// The chance with which an interval at this `level` may miss beyond each end that it has.
inline double risk_at_an_end(double level, Alternative alternative) {
  return alternative == Alternative::two_sided ? (1 - level) / 2 : 1 - level;
}

/// The interval with one end made infinite, if the alternative is one-sided.
inline Interval opened_for(Alternative alternative, Interval interval) {
  if (alternative == Alternative::less) interval.low = -HUGE_VAL;
  if (alternative == Alternative::greater) interval.high = HUGE_VAL;
  return interval;
}

}  // namespace anomd
