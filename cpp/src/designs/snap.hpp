// Restoring the ties that a subtraction broke: 0.3 − 0.2 and 1.2 − 1.1 differ as doubles.
#pragma once

#include <span>

#include "runtime/runner.hpp"

namespace anomd {

/// Gives one magnitude to differences that agree within their rounding `errors`, and makes zero
/// those that lie within their error of it. Signs are kept.
void snap(std::span<double> differences, std::span<const double> errors, const Runner& runner);

}  // namespace anomd
