// From a statistic to its test: choose a route, run it, and finish.
#pragma once

#include "nulls/route.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// Tests by `options.method`, which is not `published`. There is no p-value if only permutations
/// would do and the statistic has no pool. An exact test that is too large is refused if
/// `must_be_exact`, and otherwise left to `Method::automatic`.
Test test_statistic(Statistic& statistic, const Options& options, const Runner& runner,
                    bool must_be_exact = true);

enum class IfTooLarge : std::uint8_t { refuse, choose_automatically };

inline Test test_statistic(Statistic& statistic, const Options& options, const Runner& runner,
                           IfTooLarge if_too_large) {
  return test_statistic(statistic, options, runner, if_too_large == IfTooLarge::refuse);
}

}  // namespace anomd
