#include "distributions/bessel_k.hpp"

#include <array>
#include <boost/math/special_functions/bessel.hpp>

#include "distributions/special.hpp"

namespace anomd::detail {
namespace {

constexpr int kTerms = 14;

/// Row n holds Debye's polynomial u_n(p) / p^n in powers of p². Dividing by p^n turns the series
/// in 1 / v into one in 1 / h, which also serves small orders at large arguments.
constexpr auto kDebye = [] {
  std::array<std::array<double, kTerms>, kTerms> u{};
  u[0][0] = 1;
  for (int n = 0; n + 1 < kTerms; ++n) {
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
  for (int n = kTerms - 1; n >= 0; --n) {
    double term = 0;
    for (int j = n; j >= 0; --j) term = term * p2 + kDebye[n][j];
    sum = term - sum / h;
  }
  return sum;
}

double log_scaled_bessel_k(double v, double y) {
  if (y == 0 || (v >= 1 && y < 1e-9) || (v > 0.5 && y < 1e-30)) {
    return v > 0 ? y + log_gamma(v) - kLog2 : kInf;
  }
  const double h = std::hypot(v, y);
  if (h >= kDebyeRadius) {
    return v * (std::log(v / 2 + h / 2) - v / (h + y)) + 0.5 * std::log(kPi / 2 / h) +
           std::log(debye_series(v, h));
  }
  return y + v * (std::log(y) - kLog2) + std::log(boost::math::cyl_bessel_k(v, y, Quiet()));
}

}  // namespace anomd::detail
