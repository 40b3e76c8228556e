// The constants and the elementary functions that the distributions share.
#pragma once

#include <cmath>
#include <cstdlib>
#include <limits>
#include <numbers>

#include <boost/math/policies/policy.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace anomd::detail {

using std::numbers::ln2;
using std::numbers::pi;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double log_root_two_pi = 0.91893853320467274178;

namespace policies = boost::math::policies;
/// Makes Boost compute in double precision, and return NaN or infinity where it would throw.
using Quiet = policies::policy<
    policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
    policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>,
    policies::rounding_error<policies::ignore_error>>;

/// log Γ(a). This avoids std::lgamma, which writes the global `signgam` and so races between
/// threads.
inline double log_gamma(double a) { return boost::math::lgamma(a, Quiet()); }

/// log(1 - exp(log_p)), which turns the logarithm of one tail into that of the other.
inline double log_complement(double log_p) {
  return log_p > -ln2 ? std::log(-std::expm1(log_p)) : std::log1p(-std::exp(log_p));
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

}  // namespace anomd::detail
