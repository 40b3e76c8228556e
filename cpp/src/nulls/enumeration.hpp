// The exact permutation distribution, by visiting every arrangement.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

/// Whether there are at most `limit` distinct arrangements, and they are not too long to read.
bool can_enumerate(const Statistic& statistic, double limit);

Test enumerated_test(const Statistic& statistic, const Options& options, const Runner& runner);

}  // namespace anomd
