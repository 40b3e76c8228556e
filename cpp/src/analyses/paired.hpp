// The signed-rank and sign tests.
#pragma once

#include <span>

#include "analyses/ranks.hpp"
#include "analyses/request.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Tests x − y − mu, or x − mu if `y` is empty. The `analysis` is `signed_rank` or `sign_test`.
RankAnswer analyse_paired(Analysis analysis, std::span<const double> x, std::span<const double> y,
                          const Request& request, const Runner& runner);

}  // namespace anomd
