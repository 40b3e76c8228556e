// Finding a positive root that may lie hundreds of decades from its guess.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

#include <boost/math/tools/toms748_solve.hpp>

#include "distributions/special.hpp"

namespace anomd::detail {

/// The positive root of an increasing function, from a guess good to about `spread`. It is zero if
/// the root is below the least normal double.
template <class Increasing>
double positive_root(Increasing f, double guess, double spread) {
  struct Probe {
    double x;
    double value;
  };
  const auto probe = [&](double x) { return Probe{x, f(x)}; };
  constexpr double least = std::numeric_limits<double>::min();

  // Bracket the root. Beside a pole it may be very far away, so the stride is squared each time.
  Probe low = probe(guess);
  Probe high = low;
  double stride = 1 + std::min(spread / guess, 1.0);
  while (high.value < 0 && high.x < infinity) {
    low = high;
    high = probe(high.x * stride);
    stride *= stride;
  }
  while (low.value > 0) {
    if (low.x == least) return 0;
    high = low;
    low = probe(std::max(low.x / stride, least));
    stride *= stride;
  }

  // Bisect in the logarithm, until the bracket's ends are of one size.
  while (high.x > 4 * low.x && high.x < infinity) {
    const Probe middle = probe(std::sqrt(low.x) * std::sqrt(high.x));
    if (middle.value < 0) {
      low = middle;
    } else {
      high = middle;
    }
  }
  if (low.value == 0) return low.x;
  if (high.value == 0) return high.x;

  // The solver works in units of the lower end, since its divided differences overflow at tiny x.
  const auto at_ratio = [&](double ratio) { return f(low.x * ratio); };
  const auto is_narrow = [](double from, double to) { return to - from <= 5e-16 * to; };
  std::uintmax_t evaluations = 100;
  const auto [a, b] = boost::math::tools::toms748_solve(
      at_ratio, 1.0, high.x / low.x, low.value, high.value, is_narrow, evaluations, Quiet());
  return low.x * ((a + b) / 2);
}

}  // namespace anomd::detail
