// The exact distribution of any statistic, by enumeration.
#pragma once

#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/statistic.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The test that visits every arrangement. Returns nothing if there are over `limit` distinct
/// arrangements, or if they are too long to read.
std::optional<Test> enumerated_test(const Statistic& statistic, double limit,
                                    const Options& options, const Runner& runner);

}  // namespace anomd
