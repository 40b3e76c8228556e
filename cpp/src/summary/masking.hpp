// Checks covariates, and marks the rows that lack one as missing.
#pragma once

#include <cstddef>
#include <span>

#include "runtime/buffer.hpp"

namespace anomd {

/// Throws if there are more covariates than a fit takes. It reads none of them.
void check_covariates(std::size_t count);

/// A copy of the values, with NaN where a covariate is missing. Infinite covariates are refused.
Buffer<double> masked_by(std::span<const std::span<const double>> covariates,
                         std::span<const double> values);

}  // namespace anomd
