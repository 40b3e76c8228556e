// The whole permutation law, one arrangement at a time.
#pragma once

#include <vector>

#include "nulls/effect.hpp"

namespace anomd {

/// Whether a design has at most `limit` distinct arrangements, and they take at most 100 steps
/// each on average.
bool can_enumerate(const Effect& effect, double limit);

/// The sum under every distinct arrangement. They are equally likely.
std::vector<double> enumerate(const Effect& effect, const Pool& pool, const Runner& runner);

}  // namespace anomd
