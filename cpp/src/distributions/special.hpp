// Pieces shared by the distributions. Large shapes cancel catastrophically in the textbook
// formulas (a log x - x - log Γ(a) loses log10(a) digits), so these take the large terms out first.
#pragma once

#include <boost/math/policies/policy.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "runtime/standard.hpp"

namespace anomd::detail {

inline constexpr double kInf = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kPi = std::numbers::pi;
inline constexpr double kLog2 = std::numbers::ln2;
inline constexpr double kLogRoot2Pi = 0.91893853320467274178;

namespace policies = boost::math::policies;
using Quiet = policies::policy<
    policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
    policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>>;

/// Not std::lgamma, which writes the global `signgam` and so races between threads.
inline double log_gamma(double a) { return boost::math::lgamma(a, Quiet()); }

/// log(1 - exp(log_p)): the other tail.
inline double log_complement(double log_p) {
  return log_p > -kLog2 ? std::log(-std::expm1(log_p)) : std::log1p(-std::exp(log_p));
}

/// log(1 + w) - w for |w| <= 0.1, real or complex, through the series of atanh.
template <class Number>
Number log1pmx_small(Number w) {
  const Number u = w / (2.0 + w);
  const Number v = u * u;
  const Number odd =
      1.0 / 3 + v * (1.0 / 5 + v * (1.0 / 7 + v * (1.0 / 9 + v * (1.0 / 11 + v / 13.0))));
  return u * (2.0 * v * odd - w);
}

/// log(1 + w) - w, for w well above -1.
inline double log1pmx(double w) { return std::abs(w) < 0.1 ? log1pmx_small(w) : std::log1p(w) - w; }

/// One tail of a distribution, named, because the other may round to 1.
struct Tail {
  double log_p;
  bool upper;

  [[nodiscard]] double log_of(bool want_upper) const {
    return want_upper == upper ? log_p : log_complement(log_p);
  }
};

/// log(x^a e^-x / Γ(a)). `excess` is x - a, which a caller may know to more digits.
double log_gamma_kernel(double a, double x, double excess);

/// The tail of Gamma(a) at a finite x > 0 from which both tails follow accurately.
Tail gamma_tail(double a, double x, double excess);

// The modified Bessel function K is kept in logarithms: K itself overflows at K_200(1), and
// underflows at K_0(750).

/// Debye's expansion holds to rounding once hypot(order, y) reaches this.
inline constexpr double kDebyeRadius = 30;

/// K_v(y) over its leading term sqrt(π / 2h) e^-h ((v + h) / y)^v, where h = hypot(v, y).
double debye_series(double v, double h);

/// log(e^y (y / 2)^v K_v(y)) for v > -1/2 and y >= 0; infinite at y = 0 for v <= 0.
double log_scaled_bessel_k(double v, double y);

/// A point z of the variance-gamma distribution in standard form: G - βG', for independent gammas
/// of shape k, and β > 0.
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
