// K from its leading terms near zero, from Debye's expansion far out, and from Boost in between.

#include "distributions/bessel_k.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numbers>

#include <boost/math/special_functions/bessel.hpp>

#include "distributions/special.hpp"

namespace anomd::detail {
namespace {

constexpr int debye_terms = 14;

/// Row n holds Debye's polynomial u_n(p) / p^n in powers of p². Dividing by p^n turns the series
/// in 1 / v into one in 1 / h, which also serves small orders at large arguments.
constexpr auto debye_polynomials = [] {
  std::array<std::array<double, debye_terms>, debye_terms> u{};
  u[0][0] = 1;
  for (int n = 0; n + 1 < debye_terms; ++n) {
    for (int j = 0; j <= n; ++j) {
      const double power = n + 2 * j;
      u[n + 1][j] += u[n][j] * (power / 2 + 1 / (8 * (power + 1)));
      u[n + 1][j + 1] -= u[n][j] * (power / 2 + 5 / (8 * (power + 3)));
    }
  }
  return u;
}();

}  // namespace

double debye_series(double v, double h) {
  const double p2 = (v / h) * (v / h);
  double sum = 0;
  for (int n = debye_terms - 1; n >= 0; --n) {
    double term = 0;
    for (int j = n; j >= 0; --j) term = term * p2 + debye_polynomials[n][j];
    sum = term - sum / h;
  }
  return sum;
}

// The analyser cannot follow doubles, and reports a path through Boost that no order here takes.
// NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult)
double log_scaled_bessel_k(double v, double y) {
  const bool is_tiny = y < 1e-30;
  const bool one_term_suffices = y == 0 || (v >= 1 && y < 1e-9) || (v > 0.5 && is_tiny);
  if (one_term_suffices) return v > 0 ? y + log_gamma(v) - ln2 : infinity;
  if (is_tiny) {
    // Boost fails at subnormal arguments. The two leading terms, Γ(±v), cancel as v nears 0.
    const double log_half = std::log(y) - ln2;
    if (v == 0) return std::log(-log_half - std::numbers::egamma);
    const auto log_factorial = [](double n) {
      return std::log1p(boost::math::tgamma1pm1(n, Quiet()));
    };
    const double gap = 2 * v * log_half + log_factorial(-v) - log_factorial(v);
    return log_factorial(v) - std::log(2 * std::abs(v)) + std::max(gap, 0.0) +
           log_complement(-std::abs(gap));
  }
  const double h = std::hypot(v, y);
  if (h >= debye_radius) {
    return v * (std::log(v / 2 + h / 2) - v / (h + y)) + 0.5 * std::log(pi / 2 / h) +
           std::log(debye_series(v, h));
  }
  return y + v * (std::log(y) - ln2) + std::log(boost::math::cyl_bessel_k(v, y, Quiet()));
}
// NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult)

}  // namespace anomd::detail
