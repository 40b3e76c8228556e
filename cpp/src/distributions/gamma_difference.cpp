// The density through Bessel's K, and the tail by a recurrence or by one of two integrals.

#include "distributions/gamma_difference.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <cstdlib>

#include "distributions/bessel_k.hpp"
#include "distributions/special.hpp"

namespace anomd::detail {
namespace {

using Complex = std::complex<double>;

/// Below this shape, the tail can be integrated along the branch cut.
constexpr double most_shape_for_cut = 0.85;
/// The recurrence takes a step for each unit of the shape, and is used up to this one.
constexpr double most_shape_for_recurrence = 60;

/// The contour of `log_sf_beyond_mean`, whose points are centre + across·cosh(t) + i·up·sinh(t).
struct Hyperbola {
  double centre;
  double across;
  double up;
  double step;  ///< between the values of t that the trapezoid rule visits
};

/// The contour for the shape k. Distances are from the saddle, in units of its width. The branch
/// points lie at 1/p and -1/q, and the pole at -`pole`.
///
/// The trapezoid rule's error is set by the family of hyperbolas around the path. They cross the
/// axis between `left` and `right` and lean by up to twice `lean`, which keeps the integrand on all
/// of them within a few e-folds of the saddle's height.
Hyperbola contour(double k, double p, double q, double pole, bool opens_right) {
  const auto reach = [](double inverse) {
    return inverse > 1e-9 ? -std::expm1(-4 * inverse) / inverse : 4.0;
  };
  const double left = -std::min(reach(q), pole);
  const double right = reach(p);
  const double lean = pi / 8 + std::acos(std::exp(-2 / k)) / 4;
  return {.centre = opens_right ? left : right,
          .across = (opens_right ? 1 : -1) * (right - left) / (2 * std::cos(lean)),
          .up = (right - left) / (2 * std::sin(lean)),
          .step = 2 * pi * lean / 40};
}

}  // namespace

/// The minimum over s of M(s) e^(-sz), where M(s) = ((1 - s)(1 + βs))^-k generates the moments.
struct GammaDifference::Saddle {
  double s;
  double rest;  ///< 1 - s, which a far tail drives below the rounding of s
  double log_height;
};

GammaDifference::GammaDifference(double shape, double beta, double drift)
    : k_(shape), beta_(beta), drift_(drift) {
  assert(shape > 0 && beta > 0);
}

/// Whether z is so far out that its powers are below the rounding of the exponent -z.
bool GammaDifference::is_remote(double z) const { return z > 1e22 * std::max(k_, 1.0); }

GammaDifference::Saddle GammaDifference::find_saddle(Point at) const {
  const double y = at.z / k_;
  const double d = at.excess / k_;
  const double share = 1 / (1 + beta_);
  const double w = 2 * beta_ * share;
  // The saddle is the root of a quadratic, in whichever form does not cancel.
  const double root = std::hypot(w, y);
  const double linear = w + y * (drift_ * share);
  double s = linear >= 0 ? 2 * d * share / (linear + root) : (root - linear) / (y * w);
  double rest = 1 - s;
  if (s > 0.5 && y > 0) {
    rest = (1 + w / (root + y)) / (root + w);
    s = 1 - rest;
  }
  // Near the mean, log M(s) and sz are sqrt(k) times as large as their difference, so their common
  // part is cancelled by algebra.
  const double bend = beta_ * s * s;
  const double g = -s * drift_ - bend;
  const bool is_near_mean = std::abs(g) < 0.5 && s < 0.9;
  if (is_near_mean) return {s, rest, k_ * (bend - d * s - log1pmx(g))};
  return {s, rest, -k_ * std::log(rest * (1 + beta_ * s)) - at.z * s};
}

/// Whether `scaled_sf_by_recurrence` applies, and is both accurate and fast.
bool GammaDifference::has_recurrence(double z) const {
  const bool is_whole_or_half = 2 * k_ == std::floor(2 * k_);
  return is_whole_or_half && k_ <= most_shape_for_recurrence && drift_ >= 0 && z > 1e-9 && z < 1e4;
}

/// e^z P(X > z) where 2k is an integer. Raising k by one adds two Bessel terms, which obey their
/// own three-term recurrence. For β <= 1, all of it is positive.
double GammaDifference::scaled_sf_by_recurrence(double z) const {
  const double share = 1 / (1 + beta_);
  const double w = 2 * beta_ * share;
  const bool starts_at_half = k_ != std::floor(k_);
  const double first_term = starts_at_half ? 0.5 * std::sqrt(share) : share;
  double shape = starts_at_half ? 0.5 : 1;
  double tail = first_term;
  double density = first_term;
  double lagged = first_term;
  if (starts_at_half) {
    // At k = 1/2 the tail, K_0 and K_1 are integrals over the same nodes t = sinh².
    constexpr double negligible_exponent = 34;
    const double step = 1 / std::sqrt(52 + 4 * z);
    const double growth = std::exp(step);
    double e = growth;
    double t = 0;
    while (z * t < negligible_exponent) {
      const double cosh = (e + 1 / e) / 2;
      const double sinh = e - cosh;
      t = sinh * sinh;
      const double term = cosh * std::exp(-z * t) / std::sqrt(1 + beta_ * (1 + t));
      tail += term / (1 + t);
      density += term;
      lagged += term * (1 + w * t);
      e *= growth;
    }
    const double factor = 2 * step / pi;
    tail *= factor;
    density *= factor;
    lagged *= factor;
  }
  while (shape < k_) {
    const double r = share / shape;
    const double next = r * (z * lagged + (2 * shape - 1) * w * density);
    lagged = r * z * density;
    density = next;
    tail += (drift_ * density + (1 + beta_) * lagged) / 2;
    shape += 1;
  }
  return tail;
}

/// log(e^z P(X > z)) for k < 1, with the contour wrapped around the branch cut:
/// sin(πk)/π ∫ (t (1 + β + βt))^-k e^(-zt) / (1 + t) dt. The factor that makes the tail of a tiny
/// shape small stands outside, where it cannot cancel.
double GammaDifference::log_scaled_sf_along_cut(double z) const {
  constexpr double step = 0.25;
  constexpr int first_node = -24;
  constexpr double most_log_t = 600;
  const double log_z = std::log(z);
  const double origin = -std::max(log_z, 0.0) - 1;
  const double w = beta_ / (1 + beta_);
  const double log_w = std::log(w);
  double sum = 0;
  for (int j = first_node;; ++j) {
    const double squeeze = std::exp(-j * step);
    const double u = j * step - squeeze;
    const double log_t = origin + u;
    double term = 0;
    if (log_t < most_log_t) {
      const double t = std::exp(log_t);
      term = std::exp((1 - k_) * u - k_ * std::log(1 + w * t) - z * t) / (1 + t);
    } else {
      // Here t would overflow before a subnormal z cut the integrand off.
      term = std::exp(-k_ * (u + log_w + log_t) - origin - std::exp(log_z + log_t));
    }
    sum += term * (1 + squeeze);
    const bool still_counts = term > 1e-17 * sum;
    if (j > 0 && !still_counts) break;
  }
  return std::log(sum * step * std::sin(pi * k_) / pi) + (1 - k_) * origin - k_ * std::log1p(beta_);
}

double GammaDifference::log_density(Point at) const {
  const double z = at.z;
  if (is_remote(z)) return -z;
  const double v = k_ - 0.5;  // the order of K
  const double rate = (1 + beta_) / (2 * beta_);
  const double y = std::abs(z) * rate;  // the argument of K
  if (v <= debye_radius) {
    const bool is_gamma_tail = y > 1e30;  // K is then its leading term.
    if (is_gamma_tail) return (k_ - 1) * std::log(z) - z - k_ * std::log1p(beta_) - log_gamma(k_);
    return log_scaled_bessel_k(v, y) - z + k_ * std::log(2 / (rate * (1 + beta_))) +
           std::log(rate / std::sqrt(pi)) - log_gamma(k_);
  }
  // K, Γ and the powers are each of order k log k. Their leading terms combine exactly into the
  // saddle height at shape k - 1/2, and only the small corrections are left to add.
  const Saddle saddle = GammaDifference(v, beta_, drift_).find_saddle({z, at.excess + drift_ / 2});
  const double h = std::hypot(v, y);
  const double r = 1 / (v * v);
  const double stirling = (1.0 / 24 - r * (7.0 / 2880 - r * (31.0 / 40320 - r * 127 / 215040))) / v;
  return saddle.log_height + stirling - log_root_two_pi + std::log(debye_series(v, h)) -
         0.5 * (std::log(2 * h) + std::log(beta_));
}

bool GammaDifference::has_real_integral(double z) const {
  return z > 0 && (k_ < most_shape_for_cut || has_recurrence(z));
}

double GammaDifference::log_sf_beyond_cusp(double z) const {
  assert(has_real_integral(z));
  if (is_remote(z)) return -z;
  if (has_recurrence(z)) return std::log(scaled_sf_by_recurrence(z)) - z;
  return log_scaled_sf_along_cut(z) - z;
}

// The tail is ∫ M(s) e^(-sz) ds / (2πi s) along any path that passes between the pole at 0 and the
// branch point at 1. Near the saddle the integrand is as small as the answer, so nothing cancels.
// Along a hyperbola it dies quickly, even where M decays only as a power.
double GammaDifference::log_sf_beyond_mean(Point at) const {
  assert(!(at.excess < 0));
  if (is_remote(at.z)) return -at.z;
  const Saddle saddle = find_saddle(at);
  // Distances are in units of the saddle's width. The branch points lie at 1/p and -1/q.
  double p = 1 / saddle.rest;
  double q = beta_ / (1 + beta_ * saddle.s);
  const double width = 1 / (std::sqrt(k_) * std::hypot(p, q));
  p *= width;
  q *= width;
  const double pole = saddle.s / width;
  const double rate = at.z * width;
  const bool opens_right = at.z >= 0;
  const Hyperbola path = contour(k_, p, q, pole, opens_right);

  // The logarithm of M(s) e^(-sz) over its value at the saddle, at a distance d from there.
  const auto exponent_at = [&](Complex d, bool product_may_overflow) {
    const Complex w = d * (q - p - p * q * d);
    const bool would_cancel = k_ > 1e3 && std::norm(w) < 0.01;
    if (would_cancel) return k_ * (p * q * d * d - log1pmx_small(w));
    if (product_may_overflow) {
      return -k_ * (std::log(1.0 - p * d) + std::log(1.0 + q * d)) - rate * d;
    }
    // Each factor turns by less than π, in opposite senses, so the product stays off the cut.
    const Complex product = (1.0 - p * d) * (1.0 + q * d);
    return -k_ * Complex(0.5 * std::log(std::norm(product)), std::arg(product)) - rate * d;
  };

  // The two halves of the path are conjugate, so the trapezoid rule visits only the upper one.
  const double growth = std::exp(path.step);
  double sum = 0;
  double weight = 0.5;
  double e = 1;  // exp(t)
  while (e < 1e300) {
    const double cosh = (e + 1 / e) / 2;
    const double sinh = e - cosh;
    const Complex d(path.centre + path.across * cosh, path.up * sinh);
    const Complex exponent = exponent_at(d, e >= 1e50);
    const double size = std::exp(exponent.real());
    const Complex from_pole = (d + pole) / cosh;
    const Complex tangent(path.across * sinh / cosh, path.up);
    const Complex turn(std::cos(exponent.imag()), std::sin(exponent.imag()));
    sum += weight * size * (turn * tangent * std::conj(from_pole)).imag() / std::norm(from_pole);
    weight = 1;
    e *= growth;
    const bool still_counts = size > 1e-15 * std::min(k_, 1.0);
    if (!still_counts) break;
  }
  return saddle.log_height + std::log(sum * path.step / pi);
}

}  // namespace anomd::detail
