// Which null law tests an effect. The thresholds come from benchmarks/calibration.py.
#pragma once

#include "anomd/result.hpp"
#include "nulls/effect.hpp"

namespace anomd {

/// Whether the asymptotic law holds its level for this effect.
bool limit_holds(const Effect& effect);

/// Whether `auto` can afford every resample, with each level dealt for real.
bool is_cheap_to_permute(const Effect& effect);

/// Whether `Method::exact` would be served.
bool exact_is_possible(const Effect& effect);

/// Tests the effect by `options.method`, which is not `published` or `none`.
Test test_effect(const Effect& effect, const Options& options, const Runner& runner);

}  // namespace anomd
