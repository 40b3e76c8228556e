// Whether the data break the assumption that groups are equally spread, or in blocks spherical.
#pragma once

#include "summary/sample.hpp"

namespace anomd {

/// Of S = Σ r·r', where r is a block's residuals from the additive fit.
struct ResidualProducts {
  double blocks = 0;
  double trace = 0;
  double square_trace = 0;  ///< of S²
  double row_fourths = 0;   ///< Σ|r|⁴
};

/// Reads every `stride`-th block of the `cells` times `scale`.
ResidualProducts residual_products(std::span<const double> cells, std::size_t treatments,
                                   double scale, std::size_t stride, const Runner& runner);

/// True if the departure is both large enough to distort a test and beyond chance at 1%, whatever
/// the law of the data. In blocks it is judged on the rank scores if `ranks`.
bool spreads_differ(Sample& sample, bool ranks);

}  // namespace anomd
