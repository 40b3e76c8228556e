// How far a sample lies from the Laplace distribution with its median and its mean deviation about
// that.
#pragma once

#include "runtime/standard.hpp"

namespace anomd {

/// Kolmogorov and Smirnov's D, and Anderson and Darling's A².
using LaplaceFit = std::array<double, 2>;

/// The values ascend, and are not all equal.
LaplaceFit laplace_fit(std::span<const double> sorted);

}  // namespace anomd
