// Student's t distribution.
#pragma once

#include <algorithm>
#include <cmath>

#include "anomd/tails.hpp"

namespace anomd {

/// The point that Student's distribution with `df` degrees of freedom exceeds with chance p.
inline double student_isf(double p, double df) {
  const BetaPoint point = beta_log_isf(std::log(2 * std::min(p, 1 - p)), 0.5, df / 2);
  return std::copysign(std::sqrt(df * point.x / point.rest), 0.5 - p);
}

}  // namespace anomd
