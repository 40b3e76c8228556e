// The tail of the energy statistic's limit, by a saddlepoint that needs no eigenvalues.

#include "nulls/fitted/energy_limit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include <boost/math/tools/toms748_solve.hpp>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/tails.hpp"
#include "data/rounding.hpp"
#include "nulls/chance.hpp"
#include "nulls/null_law.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "summary/energy.hpp"

namespace anomd {
namespace {

/// At the mean, where z is zero, the saddlepoint's formula is 0/0. So z is kept this far away.
constexpr double least_energy_z = 1e-4;
/// Below this share of its mean, the statistic's p-value is taken to be one.
constexpr double negligible_energy = 0.002;

/// Where a falling function crosses zero; or `low`, if it has done so already.
template <class Falling>
double crossing(const Falling& function, double low, double high) {
  const double at_low = function(low);
  if (!(at_low > 0)) return low;
  constexpr unsigned bits_wanted = 40;
  const boost::math::tools::eps_tolerance<double> close(bits_wanted);
  std::uintmax_t most_rounds = 200;
  const auto bracket = boost::math::tools::toms748_solve(function, low, high, at_low,
                                                         function(high), close, most_rounds);
  return bracket.first;
}

/// A stretch of the values, gathered at one point.
struct Knot {
  double at;  ///< a value of F
  double weight;
};

/// The eigenvalues are scaled to add to one, so that the mean is the degrees of freedom.
Vector<Knot> knots_of(std::span<const Stretch> stretches) {
  Vector<Knot> knots;
  double total = 0;
  for (const Stretch& stretch : stretches) total += stretch.spread;
  for (const Stretch& stretch : stretches) {
    const double f = stretch.below / stretch.length;
    // A stretch that is lost in the total may be too short to divide by.
    const bool counts = stretch.spread > arithmetic_rounding * total;
    if (counts && f > 0 && f < 1) knots.push_back({f, stretch.spread / total / (f * (1 - f))});
  }
  knots.push_back({1, 0});
  return knots;
}

struct Saddlepoint {
  double x;        ///< a value of the statistic
  double deviate;  ///< Barndorff-Nielsen's r*: the tail beyond x is the normal tail beyond this
};

/// The saddlepoint at which the cumulant function's parameter is z/2. Beyond that function's pole,
/// both its members are infinite.
///
/// No eigenvalue is needed. Π(1 − zλ) is the height at F = 1 of a line that starts from zero with a
/// slope of one, and bends at each knot by z times the knot's weight times its own height (Gelfand
/// and Yaglom, 1960). It stays above zero until z reaches the pole.
Saddlepoint saddlepoint_at(std::span<const Knot> knots, double df, double z) {
  if (std::abs(z) < least_energy_z) z = least_energy_z;
  // Each of these holds a value and then its first two derivatives in z.
  std::array<double, 3> height{};
  std::array<double, 3> slope{1, 0, 0};
  double last = 0;
  for (const auto [f, weight] : knots) {
    for (std::size_t k = 0; k < height.size(); ++k) height[k] += slope[k] * (f - last);
    last = f;
    if (!(height[0] > 0)) return {HUGE_VAL, HUGE_VAL};
    slope[0] -= weight * z * height[0];
    slope[1] -= weight * (z * height[1] + height[0]);
    slope[2] -= weight * (z * height[2] + 2 * height[1]);
  }
  const double mean = -height[1] / height[0];
  const double w = std::copysign(std::sqrt(df * (z * mean + std::log(height[0]))), z);
  const double u = z * std::sqrt(df / 2 * (mean * mean - height[2] / height[0]));
  return {df * mean, w + std::log(u / w) / w};
}

/// The greatest eigenvalue is at least one over the number of knots, which bounds the pole.
double bound_of_pole(std::span<const Knot> knots) { return knots.size(); }

/// The value that the limit exceeds with chance alpha.
double energy_point(std::span<const Knot> knots, double df, double alpha) {
  const double deviate = normal_log_isf(std::log(alpha));
  // The hyperbolic tangent keeps this finite beyond the pole.
  const auto short_of_alpha = [&](double z) {
    return std::tanh((deviate - saddlepoint_at(knots, df, z).deviate) / 8);
  };
  const bool is_above_mean = alpha < 0.3;
  const double lowest_z = is_above_mean ? 0 : -1e4;
  return saddlepoint_at(knots, df, crossing(short_of_alpha, lowest_z, bound_of_pole(knots))).x;
}

/// The logarithm of the chance that the limit exceeds x.
double energy_log_tail(std::span<const Knot> knots, double df, double x) {
  const auto excess = [&](double z) { return x / saddlepoint_at(knots, df, z).x - 1; };
  const double bound = bound_of_pole(knots);
  const double z =
      x > df ? crossing(excess, 0, bound) : crossing(excess, -bound * df / x, 2 * least_energy_z);
  // Far out, z is the pole to within rounding, and the tail falls from there at the rate z/2.
  const Saddlepoint found = saddlepoint_at(knots, df, z);
  return normal_log_sf(found.deviate) - std::max(z, 0.0) * (x - found.x) / 2;
}

}  // namespace

Test energy_test(const Statistic& sum, std::span<const Stretch> stretches, double unit,
                 double alpha) {
  const Vector<Knot> knots = knots_of(stretches);
  const double df = sum.rank;
  const NullLaw law = known_critical_value(sum.reported(energy_point(knots, df, alpha) * unit));
  const double x = sum.observed / unit;
  if (x < negligible_energy * df) return Chance::certain().test(Method::asymptotic, law);
  return Chance::of_log(energy_log_tail(knots, df, x)).test(Method::asymptotic, law);
}

}  // namespace anomd
