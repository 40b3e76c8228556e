// A single row's variance, as its residual shows it.
#pragma once

#include <cstdint>

namespace anomd {

/// How a squared residual is corrected for its row's leverage h (MacKinnon and White, 1985).
enum class Leverage : std::uint8_t {
  hc2,  ///< It is divided by 1 − h, which is unbiased where the spreads are equal.
  hc3,  ///< It is divided by (1 − h)², which is cautious.
};

/// A row's variance from its residual. A row that is fitted by a parameter of its own shows no
/// error, and takes the pooled variance.
inline double row_variance(double residual, double leverage, Leverage correction, double pooled) {
  constexpr double least_free = 1e-8;
  const double free = 1 - leverage;
  if (free < least_free) return pooled;
  return residual * residual / (correction == Leverage::hc2 ? free : free * free);
}

}  // namespace anomd
