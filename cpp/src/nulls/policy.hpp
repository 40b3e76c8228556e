// From a statistic to its test: choose a route, run it, and finish.
#pragma once

#include <cstdint>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/statistic.hpp"
#include "nulls/wanted.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// What becomes of `Method::exact` when the arrangements are too many to count.
enum class IfTooLarge : std::uint8_t { refuse, choose_automatically };

/// Tests a statistic by `options.method`, which must not be `published`. The test has no p-value if
/// only permutations would do and the statistic has no pool.
Test test_statistic(Statistic& statistic, const Options& options, const Runner& runner,
                    Wanted wanted = Wanted::pvalue, IfTooLarge if_too_large = IfTooLarge::refuse);

}  // namespace anomd
