// The normal, chi-squared and beta tails, and their inverses.
//
// Large shapes cancel catastrophically in the textbook formulas: a log x - x - log Γ(a) loses
// log10(a) digits. So these functions take the large terms out first.

#include "distributions/tails.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <utility>

#include <boost/math/special_functions/erf.hpp>

#include "anomd/tails.hpp"
#include "distributions/special.hpp"

namespace anomd {
namespace {

using namespace detail;

/// From this shape on, Stirling's series for log Γ holds to rounding.
constexpr double shape_for_stirling = 15;

/// A tail with the slope of its logarithm, which is the kernel over the tail. Far out, subtracting
/// their logarithms would leave no digits, while the continued fraction is that ratio itself.
struct SlopedTail : Tail {
  double slope;
};

bool is_shape(double a) { return a > 0 && a < infinity; }

/// log Γ(a) less Stirling's approximation.
double stirling_error(double a) {
  if (a < shape_for_stirling) return log_gamma(a) - (a - 0.5) * std::log(a) + a - log_root_two_pi;
  const double r = 1 / (a * a);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / a;
}

/// a log(x scale / a) - excess, where excess = x scale - a. The product x scale may underflow.
double deviance(double a, double x, double scale, double excess) {
  if (std::abs(excess) < 0.5 * a) return a * log1pmx(excess / a);
  const double ratio = x * (scale / a);
  const double log_ratio =
      std::isnormal(ratio) ? std::log(ratio) : std::log(x) + std::log(scale / a);
  return a * log_ratio - excess;
}

/// first + a1/(b1 + a2/(b2 + ...)) by Lentz's method; term(m) gives (a_m, b_m).
template <class Term>
double continued_fraction(double first, Term term) {
  constexpr int most_terms = 1'000'000;
  double value = first;
  double c = first;
  double d = 0;
  for (int m = 1; m < most_terms; ++m) {
    const auto [a, b] = term(m);
    d = 1 / (b + a * d);
    c = b + a / c;
    value *= c * d;
    const bool still_changes = std::abs(c * d - 1) > 5e-16;
    if (!still_changes) break;
  }
  return value;
}

SlopedTail sloped_gamma_tail(double a, double x, double excess) {
  const double kernel = log_gamma_kernel(a, x, excess);
  // The smaller tail is wanted. A small shape has its median far below its mean.
  const bool upper = excess > 0 || (a < 0.25 && a * std::log(x) > -ln2);
  // Boost underflows in far tails, and at large shapes it is slow or loses digits.
  const bool boost_serves = a <= 100 && kernel > -200;
  if (boost_serves) {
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

// Here y is 1 - x. Boost's ibeta forms that itself, which costs log10(b) digits at a small x.
// DiDonato and Morris's fraction needs only the distance from the mean, and works in logarithms
// throughout.
SlopedTail sloped_beta_tail(double x, double y, double a, double b) {
  const double n = a + b;
  double gap = a * y - b * x;
  const double kernel = deviance(a, x, n, -gap) + deviance(b, y, n, gap) +
                        0.5 * std::log(a / n * b) - log_root_two_pi + stirling_error(n) -
                        stirling_error(a) - stirling_error(b);
  const bool upper = gap < x - y;
  if (upper) {
    // The upper tail is the lower tail of the mirrored distribution.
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
  return log_sf < -ln2 ? Tail{log_sf, true} : Tail{log_complement(log_sf), false};
}

struct Step {
  double size;
  bool last;  ///< the step is so small that it leaves no error beyond rounding
};

/// Halley's step towards `target`, in a variable (log x, or the log odds) in which both log tails
/// are concave, so that it converges from anywhere. `drift` is the slope of the log kernel.
Step halley_step(const SlopedTail& at, Tail target, double drift) {
  const double log_p = at.log_of(target.upper);
  const double slope = (target.upper ? -at.slope : at.slope) * std::exp(at.log_p - log_p);
  const double newton = (target.log_p - log_p) / slope;
  const double bend = 0.5 * newton * (drift - slope);
  const double size = std::abs(bend) < 0.5 ? newton / (1 + bend) : newton;
  // The method triples the digits, so a step and a bend of 3e-6 leave an error below rounding.
  const bool last = std::abs(size) < 1e-15 || std::max(std::abs(size), std::abs(bend)) < 3e-6;
  return {size, last};
}

/// The point of Gamma(a) that has this tail.
double gamma_quantile(Tail target, double a) {
  // The start is Wilson and Hilferty's, unless it is far out in either tail.
  const double z = (target.upper ? 1 : -1) * normal_log_isf(target.log_p);
  const double root = 1 - 1 / (9 * a) + z / (3 * std::sqrt(a));
  double x = a * root * root * root;
  const bool is_far_above = target.upper && -target.log_p > 3 * a + 3;
  const bool is_near_zero = root < 0.7;
  if (is_far_above) {
    x = -target.log_p + (a - 1) * std::log(a - target.log_p) - log_gamma(a);
  } else if (is_near_zero) {
    const double leading = std::exp((target.log_lower() + log_gamma(a + 1)) / a);
    if (leading < 1e-17) return leading;  // The series' next term is below rounding.
    x = std::max(x, leading * (1 + leading / (a + 1)));
  }
  constexpr int most_steps = 100;
  for (int i = 0; i < most_steps; ++i) {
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

/// The normal point whose tail has this very low logarithm, by Newton's method.
double far_normal_point(double log_tail) {
  constexpr int steps = 4;
  constexpr double start_is_exact = 1e10;  // From this z on, the first term holds to rounding.
  double z = std::numbers::sqrt2 * std::sqrt(-log_tail);
  for (int i = 0; i < steps; ++i) {
    if (z >= start_is_exact) break;
    z += (normal_log_sf(z) - log_tail) / normal_hazard(z);
  }
  return z;
}

/// A start for the log odds of the beta point whose upper tail has the logarithm `log_p`. The
/// `target` is the smaller of that point's two tails.
double first_log_odds(double log_p, Tail target, double a, double b) {
  const double small = std::min(a, b);
  const double large = std::max(a, b);
  const bool is_nearly_normal = small > 100 && -target.log_p < small / 10;
  if (is_nearly_normal) return std::log(a / b) + normal_log_isf(log_p) * std::sqrt(1 / a + 1 / b);
  // -log(1 - B) is nearly gamma when b is the larger shape, and -log(B) is when a is.
  const bool mirror = a > b;
  const double g = gamma_quantile({target.log_p, target.upper != mirror}, small) / large;
  return (mirror ? -1 : 1) * (g + log_complement(-g));
}

}  // namespace

double detail::log_gamma_kernel(double a, double x, double excess) {
  if (a < shape_for_stirling) return a * std::log(x) - x - log_gamma(a);
  return deviance(a, x, 1, excess) + 0.5 * std::log(a) - log_root_two_pi - stirling_error(a);
}

Tail detail::gamma_tail(double a, double x, double excess) {
  const SlopedTail tail = sloped_gamma_tail(a, x, excess);
  return {tail.log_p, tail.upper};
}

double normal_log_sf(double z) {
  if (z == infinity) return -infinity;
  const bool erfc_may_underflow = z > 30;
  if (erfc_may_underflow) return -0.5 * z * z - log_root_two_pi - std::log(normal_hazard(z));
  const double tail = 0.5 * std::erfc(std::abs(z) / std::numbers::sqrt2);
  return z > 0 ? std::log(tail) : std::log1p(-tail);
}

double normal_log_isf(double log_p) {
  if (!(log_p <= 0)) return not_a_number;
  const auto [log_tail, upper] = smaller_tail(log_p);
  const bool tail_may_underflow = log_tail <= -600;
  const double smaller = upper ? std::exp(log_p) : -std::expm1(log_p);
  const double z = tail_may_underflow
                       ? far_normal_point(log_tail)
                       : std::numbers::sqrt2 * boost::math::erfc_inv(2 * smaller, Quiet());
  return upper ? z : -z;
}

double chi2_log_sf(double x, double df) {
  if (std::isnan(x) || !is_shape(df)) return not_a_number;
  if (x / 2 <= 0) return 0;
  if (x == infinity) return -infinity;
  return gamma_tail(df / 2, x / 2, (x - df) / 2).log_upper();
}

double chi2_log_isf(double log_p, double df) {
  if (!(log_p <= 0) || !is_shape(df)) return not_a_number;
  if (log_p == 0) return 0;
  const bool only_exponent_counts = log_p < -1e22 * (df + 1);
  if (only_exponent_counts) return -2 * log_p;
  return 2 * gamma_quantile(smaller_tail(log_p), df / 2);
}

double beta_log_sf(double x, double rest, double a, double b) {
  if (std::isnan(x) || std::isnan(rest) || !is_shape(a) || !is_shape(b)) return not_a_number;
  if (x <= 0) return 0;
  if (rest <= 0) return -infinity;
  return sloped_beta_tail(x, rest, a, b).log_upper();
}

BetaPoint beta_log_isf(double log_p, double a, double b) {
  if (!(log_p <= 0) || !is_shape(a) || !is_shape(b)) return {not_a_number, not_a_number};
  if (log_p == 0) return {0, 1};
  const bool rest_underflows = log_p < -1e4 * (a + b);
  if (rest_underflows) return {1, 0};
  const Tail target = smaller_tail(log_p);
  constexpr double most_log_odds = 708;  // Beyond this, x or its rest underflows.
  constexpr int most_steps = 200;
  const double start = first_log_odds(log_p, target, a, b);
  double odds = std::exp(std::clamp(start, -most_log_odds, most_log_odds));
  for (int i = 0; i < most_steps; ++i) {
    const double rest = 1 / (1 + odds);
    const double x = odds * rest;
    const Step step = halley_step(sloped_beta_tail(x, rest, a, b), target, a * rest - b * x);
    const double reach = std::abs(std::log(odds));
    const bool is_at_limit = reach > most_log_odds - 1e-9;
    const bool heads_outwards = (odds > 1) == (step.size > 0);
    if (is_at_limit && heads_outwards) return odds > 1 ? BetaPoint{1, 0} : BetaPoint{0, 1};
    odds *= std::exp(std::clamp(step.size, -1 - reach / 2, 1 + reach / 2));
    odds = std::clamp(odds, std::exp(-most_log_odds), std::exp(most_log_odds));
    if (step.last) break;
  }
  return {odds / (1 + odds), 1 / (1 + odds)};
}

}  // namespace anomd
