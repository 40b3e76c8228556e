#include "anomd/tails.hpp"

#include <boost/math/special_functions/erf.hpp>

#include "distributions/special.hpp"

namespace anomd {
namespace {

using namespace detail;

/// A tail with kernel / tail, its logarithm's slope. Far out, subtracting the two logarithms
/// would leave no digits, while the continued fraction is that ratio itself.
struct SlopedTail : Tail {
  double slope;
};

bool is_shape(double a) { return a > 0 && a < kInf; }

/// log Γ(a) less Stirling's approximation.
double stirling_error(double a) {
  if (a < 15) return log_gamma(a) - (a - 0.5) * std::log(a) + a - kLogRoot2Pi;
  const double r = 1 / (a * a);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / a;
}

/// a log(x scale / a) - excess, where excess = x scale - a. The product may underflow.
double deviance(double a, double x, double scale, double excess) {
  if (std::abs(excess) < 0.5 * a) return a * log1pmx(excess / a);
  const double ratio = x * (scale / a);
  return a * (std::isnormal(ratio) ? std::log(ratio) : std::log(x) + std::log(scale / a)) - excess;
}

/// first + a1/(b1 + a2/(b2 + ...)) by Lentz's method; term(m) gives (a_m, b_m).
template <class Term>
double continued_fraction(double first, Term term) {
  double value = first, c = first, d = 0;
  for (int m = 1; m < 1'000'000; ++m) {
    const auto [a, b] = term(m);
    d = 1 / (b + a * d);
    c = b + a / c;
    value *= c * d;
    if (!(std::abs(c * d - 1) > 5e-16)) break;
  }
  return value;
}

SlopedTail sloped_gamma_tail(double a, double x, double excess) {
  const double kernel = log_gamma_kernel(a, x, excess);
  const bool upper = excess > 0 || (a < 0.25 && a * std::log(x) > -kLog2);
  // Boost underflows in far tails, and at large shapes it is slow or loses digits.
  if (a <= 100 && kernel > -200) {
    const double log_p =
        std::log(upper ? boost::math::gamma_q(a, x, Quiet()) : boost::math::gamma_p(a, x, Quiet()));
    return {{log_p, upper}, std::exp(kernel - log_p)};
  }
  const auto above = [&](double m) { return std::pair{m * (a - m), excess + 2 * m + 1}; };
  const auto below = [&](double m) {
    const double r = x / (a + 2 * m - 1);
    return std::pair{(a + m - 1) * m * r * r,
                     m + m * r + (a + m) * (2 * m + 1 - excess) / (a + 2 * m + 1)};
  };
  const double slope = upper ? continued_fraction(excess + 1, above)
                             : continued_fraction(a * (1 - excess) / (a + 1), below);
  return {{kernel - std::log(slope), upper}, slope};
}

// Boost's ibeta forms 1 - x itself, which costs log10(b) digits at a small x. DiDonato and
// Morris's fraction needs only the distance from the mean, and works in logarithms throughout.
SlopedTail sloped_beta_tail(double x, double y, double a, double b) {
  const double n = a + b;
  double gap = a * y - b * x;
  const double kernel = deviance(a, x, n, -gap) + deviance(b, y, n, gap) +
                        0.5 * std::log(a / n * b) - kLogRoot2Pi + stirling_error(n) -
                        stirling_error(a) - stirling_error(b);
  const bool upper = gap < x - y;
  if (upper) {
    std::swap(a, b);
    std::swap(x, y);
    gap = -gap;
  }
  const double slope = continued_fraction(a * (gap + 1) / (a + 1), [&](double m) {
    const double r = x / (a + 2 * m - 1);
    const double s = m * (b - m) * r;
    return std::pair{(a + m - 1) * r * (n + m - 1) * s,
                     m + s + (a + m) * (gap + 1 + m * (1 + y)) / (a + 2 * m + 1)};
  });
  return {{kernel - std::log(slope), upper}, slope};
}

Tail smaller_tail(double log_sf) {
  return log_sf < -kLog2 ? Tail{log_sf, true} : Tail{log_complement(log_sf), false};
}

struct Step {
  double size;
  bool last;
};

/// Halley's step towards `target`, in a variable (log x, or the log odds) in which both log tails
/// are concave, so that it converges from anywhere. `drift` is the slope of the log kernel.
Step halley_step(const SlopedTail& at, Tail target, double drift) {
  const double log_p = at.log_of(target.upper);
  const double slope = (target.upper ? -at.slope : at.slope) * std::exp(at.log_p - log_p);
  const double newton = (target.log_p - log_p) / slope;
  const double bend = 0.5 * newton * (drift - slope);
  const double size = std::abs(bend) < 0.5 ? newton / (1 + bend) : newton;
  return {size, std::abs(size) < 1e-15 || std::max(std::abs(size), std::abs(bend)) < 3e-6};
}

double gamma_quantile(Tail target, double a) {
  const double z = (target.upper ? 1 : -1) * normal_log_isf(target.log_p);
  const double root = 1 - 1 / (9 * a) + z / (3 * std::sqrt(a));  // Wilson and Hilferty
  double x = a * root * root * root;
  if (target.upper && -target.log_p > 3 * a + 3) {
    x = -target.log_p + (a - 1) * std::log(a - target.log_p) - log_gamma(a);
  } else if (root < 0.7) {
    const double leading = std::exp((target.log_of(false) + log_gamma(a + 1)) / a);
    if (leading < 1e-17) return leading;
    x = std::max(x, leading * (1 + leading / (a + 1)));
  }
  for (int i = 0; i < 100; ++i) {
    const Step step = halley_step(sloped_gamma_tail(a, x, x - a), target, a - x);
    x *= std::exp(std::clamp(step.size, -3.0, 3.0));
    if (step.last) break;
  }
  return x;
}

/// φ(z) / P(Z > z), for a large z.
double normal_hazard(double z) {
  return continued_fraction(z, [z](double m) { return std::pair{m, z}; });
}

}  // namespace

double detail::log_gamma_kernel(double a, double x, double excess) {
  if (a < 15) return a * std::log(x) - x - log_gamma(a);
  return deviance(a, x, 1, excess) + 0.5 * std::log(a) - kLogRoot2Pi - stirling_error(a);
}

Tail detail::gamma_tail(double a, double x, double excess) {
  const SlopedTail tail = sloped_gamma_tail(a, x, excess);
  return {tail.log_p, tail.upper};
}

double normal_log_sf(double z) {
  if (z == kInf) return -kInf;
  if (z > 30) return -0.5 * z * z - kLogRoot2Pi - std::log(normal_hazard(z));
  const double tail = 0.5 * std::erfc(std::abs(z) / std::numbers::sqrt2);
  return z > 0 ? std::log(tail) : std::log1p(-tail);
}

double normal_log_isf(double log_p) {
  if (!(log_p <= 0)) return kNaN;
  const auto [log_tail, upper] = smaller_tail(log_p);
  double z = std::numbers::sqrt2;
  if (log_tail > -600) {
    z *= boost::math::erfc_inv(2 * (upper ? std::exp(log_p) : -std::expm1(log_p)), Quiet());
  } else {
    z *= std::sqrt(-log_tail);
    for (int i = 0; i < 4 && z < 1e10; ++i) z += (normal_log_sf(z) - log_tail) / normal_hazard(z);
  }
  return upper ? z : -z;
}

double chi2_log_sf(double x, double df) {
  if (std::isnan(x) || !is_shape(df)) return kNaN;
  if (x / 2 <= 0) return 0;
  if (x == kInf) return -kInf;
  return gamma_tail(df / 2, x / 2, (x - df) / 2).log_of(true);
}

double chi2_log_isf(double log_p, double df) {
  if (!(log_p <= 0) || !is_shape(df)) return kNaN;
  if (log_p == 0) return 0;
  if (log_p < -1e22 * (df + 1)) return -2 * log_p;
  return 2 * gamma_quantile(smaller_tail(log_p), df / 2);
}

double beta_log_sf(double x, double rest, double a, double b) {
  if (std::isnan(x) || std::isnan(rest) || !is_shape(a) || !is_shape(b)) return kNaN;
  if (x <= 0) return 0;
  if (rest <= 0) return -kInf;
  return sloped_beta_tail(x, rest, a, b).log_of(true);
}

BetaPoint beta_log_isf(double log_p, double a, double b) {
  if (!(log_p <= 0) || !is_shape(a) || !is_shape(b)) return {kNaN, kNaN};
  if (log_p == 0) return {0, 1};
  if (log_p < -1e4 * (a + b)) return {1, 0};
  const Tail target = smaller_tail(log_p);
  // The start: -log(1 - B) is nearly gamma when b is the larger shape, and -log(B) when a is.
  const bool mirror = a > b;
  const double small = std::min(a, b), large = std::max(a, b);
  const double g = gamma_quantile({target.log_p, target.upper != mirror}, small) / large;
  const double start = small > 100 && -target.log_p < small / 10
                           ? std::log(a / b) + normal_log_isf(log_p) * std::sqrt(1 / a + 1 / b)
                           : (mirror ? -1 : 1) * (g + log_complement(-g));
  constexpr double kLimit = 708;  // log odds beyond which x or its rest underflows
  double odds = std::exp(std::clamp(start, -kLimit, kLimit));
  for (int i = 0; i < 200; ++i) {
    const double rest = 1 / (1 + odds), x = odds * rest;
    const Step step = halley_step(sloped_beta_tail(x, rest, a, b), target, a * rest - b * x);
    const double reach = std::abs(std::log(odds));
    if (reach > kLimit - 1e-9 && (odds > 1) == (step.size > 0)) {
      return odds > 1 ? BetaPoint{1, 0} : BetaPoint{0, 1};
    }
    odds *= std::exp(std::clamp(step.size, -1 - reach / 2, 1 + reach / 2));
    odds = std::clamp(odds, std::exp(-kLimit), std::exp(kLimit));
    if (step.last) break;
  }
  return {odds / (1 + odds), 1 / (1 + odds)};
}

}  // namespace anomd
