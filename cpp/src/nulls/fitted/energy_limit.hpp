// The limit of the energy statistic: Σ λ·χ², over the eigenvalues λ of F(min)·(1 − F(max)).
#pragma once

#include <span>

#include "anomd/result.hpp"
#include "nulls/statistic.hpp"
#include "summary/energy.hpp"

namespace anomd {

/// The test of the energy statistic, whose mean is `unit` times its degrees of freedom. The
/// `stretches` describe the pooled distribution function F.
Test energy_test(const Statistic& sum, std::span<const Stretch> stretches, double unit,
                 double alpha);

}  // namespace anomd
