// Whether the data break the assumption that groups are equally spread, or in blocks spherical.
#pragma once

#include <cmath>

#include "anomd/result.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// How unequal the spreads are. Both figures are undefined unless a departure counts.
struct Spreads {
  double ratio = undefined;    ///< The groups' least mean absolute deviation over their greatest.
  double epsilon = undefined;  ///< In blocks, Greenhouse and Geisser's measure of sphericity.

  [[nodiscard]] bool unequal() const { return !std::isnan(ratio) || !std::isnan(epsilon); }
};

/// A departure counts if it is both large enough to distort a test and beyond chance at 1%,
/// whatever the distribution of the data.
Spreads judge_spreads(const Sample& sample);

}  // namespace anomd
