// Drawing the terms of large levels from their limit, without their observations.
#pragma once

#include <cstddef>

#include "nulls/statistic.hpp"

namespace anomd {

/// A sampler of the `sum`'s terms for the levels from `first` on. A large level's sums of w and of
/// y are nearly bivariate normal. About the median, y marks the upper half of the data, and its sum
/// says at which pooled quantile the level's median falls; the quantiles are multiplied by `scale`.
/// docs/method.md has the formulas, under "asymptotic", about the median.
LimitSampler normal_limit(const Statistic& sum, std::size_t first, double scale);

}  // namespace anomd
