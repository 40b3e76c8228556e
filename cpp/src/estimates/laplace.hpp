// How far a sample lies from the Laplace distribution with its median and its mean deviation about
// that.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Kolmogorov and Smirnov's D, and Anderson and Darling's A².
using LaplaceFit = std::array<double, 2>;

/// The values ascend, and are not all equal.
LaplaceFit laplace_fit(std::span<const double> sorted);

/// The fits of so many Laplace samples of `n` values.
Vector<LaplaceFit> simulated_laplace_fits(std::size_t n, std::size_t draws, std::uint64_t seed,
                                          const Runner& runner);

}  // namespace anomd
