// The exact permutation distribution, by visiting every arrangement.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

/// Nothing if there are over `limit` distinct arrangements, or they are too long to read.
std::optional<Test> enumerated_test(const Statistic& statistic, double limit,
                                    const Options& options, const Runner& runner);

}  // namespace anomd
