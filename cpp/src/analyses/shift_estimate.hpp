// The shift that goes with the rank-sum, signed-rank or sign test: its estimate and its interval.
#pragma once

#include "analyses/request.hpp"
#include "anomd/shift.hpp"
#include "data/problem.hpp"

namespace anomd {

struct ShiftAnswer {
  double estimate = undefined;
  Interval interval{undefined, undefined};  ///< if the request has a `shift_level`
};

/// The `analysis` names the test that the shift goes with.
ShiftAnswer analyse_shift(Analysis analysis, const Problem& problem, const Request& request,
                          const Runner& runner);

}  // namespace anomd
