// The variance-gamma distribution in standard form: G - βG' for independent gammas of shape k.
#pragma once

#include "runtime/standard.hpp"

namespace anomd::detail {

/// A point z of that distribution, for β > 0.
struct GammaDifference {
  double k;
  double beta;
  double drift;  ///< 1 - β, without the cancellation
  double z;
  double excess;  ///< z less the mean k(1 - β), without the cancellation

  /// The log density, for z >= 0 or k > 31.
  [[nodiscard]] double log_density() const;

  /// Whether `log_sf_beyond_cusp` applies. It is several times faster than `log_sf_beyond_mean`.
  [[nodiscard]] bool has_real_integral() const;

  /// The log upper tail for z > 0, as a sum of positive terms.
  [[nodiscard]] double log_sf_beyond_cusp() const;

  /// The log upper tail for excess >= 0, as a contour integral.
  [[nodiscard]] double log_sf_beyond_mean() const;
};

}  // namespace anomd::detail
