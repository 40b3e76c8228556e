// How far a sample lies from the Laplace distribution that has the same median, and the same mean
// deviation about the median.
#pragma once

#include <array>
#include <span>

namespace anomd {

/// Kolmogorov and Smirnov's D, and Anderson and Darling's A².
using LaplaceFit = std::array<double, 2>;

/// The values must ascend, and must not all be equal.
LaplaceFit laplace_fit(std::span<const double> sorted);

}  // namespace anomd
