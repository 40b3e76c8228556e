// Which null law tests an effect.
#pragma once

#include "anomd/result.hpp"
#include "nulls/effect.hpp"

namespace anomd {

/// Whether `auto` can afford every resample, with each level dealt for real.
bool is_cheap_to_permute(const Effect& effect);

/// Whether `Method::exact` would be served.
bool exact_is_possible(const Effect& effect);

/// Tests the effect by `options.method`, which is not `published` or `none`. There is no p-value if
/// only permutations would do and the effect has no pool.
Test test_effect(const Effect& effect, const Options& options, const Runner& runner);

}  // namespace anomd
