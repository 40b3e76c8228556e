// From a test to an interval: the search for the shifts that it does not reject.
#pragma once

#include <functional>

#include "anomd/options.hpp"
#include "anomd/shift.hpp"

namespace anomd {

/// What a test says of one shift.
struct Verdict {
  double shift;
  bool rejected;
  /// The p-value as a normal deviate, less that of the level. It only guides the search, which is
  /// quickest where this is nearly linear in the shift.
  double excess;
};

/// Tests whether the groups differ by a given shift.
using ShiftTest = std::function<Verdict(double shift)>;

/// Returns the stretch of shifts around the `estimate` that the test does not reject. The search
/// goes outward from there, and its first `step` should be about an end's distance.
///
/// The interval holds zero exactly if the verdict `at_zero` is not to reject, even where the shifts
/// that are not rejected lie in several stretches. An end is infinite if no shift on its side is
/// rejected. At a level of a half or less, there may be no such interval.
Interval inverted(const ShiftTest& test, const Verdict& at_zero, double estimate, double step,
                  Alternative alternative);

}  // namespace anomd
