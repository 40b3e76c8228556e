// The shift that goes with the rank-sum, signed-rank or sign test: its estimate and its interval.
#pragma once

#include "analyses/request.hpp"
#include "data/problem.hpp"
#include "estimates/confidence.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The `analysis` names the test that the shift goes with. The interval is undefined unless the
/// request has a `shift_level`.
ShiftEstimate analyse_shift(Analysis analysis, const Problem& problem, const Request& request,
                            const Runner& runner);

}  // namespace anomd
