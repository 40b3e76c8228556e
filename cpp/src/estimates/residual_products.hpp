// The sums of products of the residuals of complete blocks, by which sphericity is judged.
#pragma once

#include <cstddef>
#include <span>

#include "runtime/runner.hpp"

namespace anomd {

/// Let r be the vector of one block's residuals from the additive fit, and S = Σ r·r' over the
/// blocks.
struct ResidualProducts {
  double blocks = 0;
  double trace = 0;         ///< The trace of S, which is the residuals' sum of squares.
  double square_trace = 0;  ///< The trace of S².
  double fourths = 0;       ///< The sum of the residuals' fourth powers.
  double row_fourths = 0;   ///< Σ|r|⁴
};

/// The `cells` are complete blocks, one after another. Every `stride`-th block is read, times
/// `scale`.
ResidualProducts residual_products(std::span<const double> cells, std::size_t treatments,
                                   double scale, std::size_t stride, const Runner& runner);

}  // namespace anomd
