#include <complex>

#include "distributions/special.hpp"

namespace anomd::detail {
namespace {

using Complex = std::complex<double>;

/// So far out, the powers of z are below the rounding of the exponent -z.
bool is_remote(const GammaDifference& at) { return at.z > 1e22 * std::max(at.k, 1.0); }

/// The minimum over s of M(s) e^(-sz), where M(s) = ((1 - s)(1 + βs))^-k generates the moments.
struct Saddle {
  double s;
  double rest;  ///< 1 - s, which a far tail drives below the rounding of s
  double log_height;
};

Saddle find_saddle(const GammaDifference& at) {
  const double y = at.z / at.k, d = at.excess / at.k;
  const double share = 1 / (1 + at.beta), w = 2 * at.beta * share;
  const double root = std::hypot(w, y), linear = w + y * (at.drift * share);
  double s = linear >= 0 ? 2 * d * share / (linear + root) : (root - linear) / (y * w);
  double rest = 1 - s;
  if (s > 0.5 && y > 0) {
    rest = (1 + w / (root + y)) / (root + w);
    s = 1 - rest;
  }
  // Near the mean, log M(s) and sz agree to sqrt(k) times their difference: cancel them on paper.
  const double bend = at.beta * s * s, g = -s * at.drift - bend;
  return {s, rest,
          std::abs(g) < 0.5 && s < 0.9 ? at.k * (bend - d * s - log1pmx(g))
                                       : -at.k * std::log(rest * (1 + at.beta * s)) - at.z * s};
}

/// e^z P(X > z) where 2k is an integer. Raising k by one adds two Bessel terms, which obey their
/// own three-term recurrence; for β <= 1 all of it is positive.
double scaled_sf_by_recurrence(const GammaDifference& at) {
  const double share = 1 / (1 + at.beta), w = 2 * at.beta * share;
  double shape = 1, tail = share, density = share, lagged = share;
  if (at.k != std::floor(at.k)) {
    // At k = 1/2 the tail, K_0 and K_1 are integrals over the same nodes t = sinh².
    const double step = 1 / std::sqrt(52 + 4 * at.z), growth = std::exp(step);
    shape = 0.5;
    tail = density = lagged = 0.5 * std::sqrt(share);
    for (double e = growth, t = 0; at.z * t < 34; e *= growth) {
      const double cosh = (e + 1 / e) / 2, sinh = e - cosh;
      t = sinh * sinh;
      const double term = cosh * std::exp(-at.z * t) / std::sqrt(1 + at.beta * (1 + t));
      tail += term / (1 + t);
      density += term;
      lagged += term * (1 + w * t);
    }
    for (double* sum : {&tail, &density, &lagged}) *sum *= 2 * step / kPi;
  }
  while (shape < at.k) {
    const double r = share / shape;
    const double next = r * (at.z * lagged + (2 * shape - 1) * w * density);
    lagged = r * at.z * density;
    density = next;
    tail += (at.drift * density + (1 + at.beta) * lagged) / 2;
    shape += 1;
  }
  return tail;
}

/// log(e^z P(X > z)) for k < 1, with the contour wrapped around the branch cut:
/// sin(πk)/π ∫ (t (1 + β + βt))^-k e^(-zt) / (1 + t) dt. The factor that makes the tail of a tiny
/// shape small stands outside, where it cannot cancel.
double log_scaled_sf_along_cut(const GammaDifference& at) {
  constexpr double kStep = 0.25;
  const double log_z = std::log(at.z), origin = -std::max(log_z, 0.0) - 1;
  const double w = at.beta / (1 + at.beta), log_w = std::log(w);
  double sum = 0;
  for (int j = -24;; ++j) {
    const double squeeze = std::exp(-j * kStep), u = j * kStep - squeeze, log_t = origin + u;
    const double t = std::exp(log_t);
    double term = 0;
    if (log_t < 600) {
      term = std::exp((1 - at.k) * u - at.k * std::log(1 + w * t) - at.z * t) / (1 + t);
    } else {  // t overflows before a subnormal z cuts the integrand off
      term = std::exp(-at.k * (u + log_w + log_t) - origin - std::exp(log_z + log_t));
    }
    sum += term * (1 + squeeze);
    if (j > 0 && !(term > 1e-17 * sum)) break;
  }
  return std::log(sum * kStep * std::sin(kPi * at.k) / kPi) + (1 - at.k) * origin -
         at.k * std::log1p(at.beta);
}

constexpr double kCutShapes = 0.85;

}  // namespace

double GammaDifference::log_density() const {
  if (is_remote(*this)) return -z;
  const double v = k - 0.5, rate = (1 + beta) / (2 * beta), y = std::abs(z) * rate;
  if (v <= kDebyeRadius) {
    if (y > 1e30) return (k - 1) * std::log(z) - z - k * std::log1p(beta) - log_gamma(k);
    return log_scaled_bessel_k(v, y) - z + k * std::log(2 / (rate * (1 + beta))) +
           std::log(rate / std::sqrt(kPi)) - log_gamma(k);
  }
  // K, Γ and the powers are each of order k log k. Their leading terms combine exactly into the
  // saddle height at shape k - 1/2, and only the small corrections are left to add.
  const double h = std::hypot(v, y), r = 1 / (v * v);
  const double stirling = (1.0 / 24 - r * (7.0 / 2880 - r * (31.0 / 40320 - r * 127 / 215040))) / v;
  return find_saddle({v, beta, drift, z, excess + drift / 2}).log_height + stirling - kLogRoot2Pi +
         std::log(debye_series(v, h)) - 0.5 * (std::log(2 * h) + std::log(beta));
}

bool GammaDifference::has_real_integral() const {
  return z > 0 && (k < kCutShapes ||
                   (k <= 60 && 2 * k == std::floor(2 * k) && drift >= 0 && z > 1e-9 && z < 1e4));
}

double GammaDifference::log_sf_beyond_cusp() const {
  if (is_remote(*this)) return -z;
  const bool climbs = k >= kCutShapes || (k == 0.5 && drift >= 0 && z > 1e-9 && z < 1e4);
  return (climbs ? std::log(scaled_sf_by_recurrence(*this)) : log_scaled_sf_along_cut(*this)) - z;
}

// The tail is ∫ M(s) e^(-sz) ds / (2πi s) along any path that passes between the pole at 0 and the
// branch point at 1. Near the saddle the integrand is as small as the answer, so nothing cancels;
// along a hyperbola it dies quickly even where M decays only as a power.
double GammaDifference::log_sf_beyond_mean() const {
  if (is_remote(*this)) return -z;
  const Saddle saddle = find_saddle(*this);
  // Distances are in units of the saddle's width. The branch points lie at 1/p and -1/q.
  double p = 1 / saddle.rest, q = beta / (1 + beta * saddle.s);
  const double width = 1 / (std::sqrt(k) * std::hypot(p, q));
  p *= width;
  q *= width;
  const double pole = saddle.s / width, rate = z * width;

  // The trapezoid rule's error is set by the family of hyperbolas around the path. They cross the
  // axis between `left` and `right` and lean by up to twice `lean`, which keeps the integrand on
  // all of them within a few e-folds of the saddle's height.
  const auto reach = [](double inverse) {
    return inverse > 1e-9 ? -std::expm1(-4 * inverse) / inverse : 4.0;
  };
  const double left = -std::min(reach(q), pole), right = reach(p);
  const double lean = kPi / 8 + std::acos(std::exp(-2 / k)) / 4, step = 2 * kPi * lean / 40;
  const double up = (right - left) / (2 * std::sin(lean));
  const double across = (z >= 0 ? 1 : -1) * (right - left) / (2 * std::cos(lean));
  const double centre = z >= 0 ? left : right;

  const double growth = std::exp(step);
  double sum = 0, weight = 0.5, e = 1;
  while (e < 1e300) {
    const double cosh = (e + 1 / e) / 2, sinh = e - cosh;
    const Complex d(centre + across * cosh, up * sinh);
    const Complex w = d * (q - p - p * q * d);
    Complex exponent;
    if (k > 1e3 && std::norm(w) < 0.01) {
      exponent = k * (p * q * d * d - log1pmx_small(w));
    } else if (e < 1e50) {
      // Each factor turns by less than π, in opposite senses, so the product stays off the cut.
      const Complex product = (1.0 - p * d) * (1.0 + q * d);
      exponent = -k * Complex(0.5 * std::log(std::norm(product)), std::arg(product)) - rate * d;
    } else {
      exponent = -k * (std::log(1.0 - p * d) + std::log(1.0 + q * d)) - rate * d;
    }
    const double size = std::exp(exponent.real());
    const Complex from_pole = (d + pole) / cosh, tangent(across * sinh / cosh, up);
    const Complex turn(std::cos(exponent.imag()), std::sin(exponent.imag()));
    sum += weight * size * (turn * tangent * std::conj(from_pole)).imag() / std::norm(from_pole);
    weight = 1;
    e *= growth;
    if (!(size > 1e-15 * std::min(k, 1.0))) break;
  }
  return saddle.log_height + std::log(sum * step / kPi);
}

}  // namespace anomd::detail
