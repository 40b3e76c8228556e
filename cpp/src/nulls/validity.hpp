// Where the asymptotic laws hold their level. The thresholds come from benchmarks/calibration.py.
#pragma once

#include "nulls/effect.hpp"

namespace anomd {

/// The size from which one level's sums are normal enough.
double large_size(const Effect& effect);

/// Whether small levels are so many that a law about the mean holds if it allows for the finite
/// total, as all but chi-squared do.
bool many_levels_suffice(const Effect& effect);

/// Whether the asymptotic law holds for this effect, whatever law the data follow.
bool limit_holds(const Effect& effect);

/// Whether the data are near enough to normal for the F law, which then holds at any size.
bool f_law_holds(const Effect& effect);

}  // namespace anomd
