// The interval that agrees with the dispersion analysis of two groups.
#pragma once

#include "analyses/dispersion.hpp"
#include "analyses/request.hpp"
#include "data/problem.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The analysis for `Goal::difference`, with another interval: the shifts that the same test does
/// not reject, once they are taken from the first group's values.
DispersionAnswer invert_dispersion(const Problem& problem, const Request& request,
                                   const Runner& runner);

}  // namespace anomd
