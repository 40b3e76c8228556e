// The refusals of covariates, and the mask of those that are missing.

#include "summary/masking.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>

#include "anomd/result.hpp"
#include "designs/crossing.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

void check_covariates(std::size_t count) {
  if (count < max_parameters) return;
  throw std::invalid_argument(
      "a model takes at most 1,000 parameters, and each covariate is one: leave some out");
}

Buffer<double> masked_by(std::span<const std::span<const double>> covariates,
                         std::span<const double> values) {
  check_covariates(covariates.size());
  Buffer<double> masked(values.size());
  std::ranges::copy(values, masked.begin());
  for (const auto covariate : covariates) {
    if (covariate.size() != values.size()) {
      throw std::invalid_argument("each value needs every covariate");
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (std::isinf(covariate[i]) && !std::isnan(values[i])) {
        throw std::invalid_argument("a covariate must be finite");
      }
      if (std::isnan(covariate[i])) masked[i] = undefined;
    }
  }
  return masked;
}

}  // namespace anomd
