// The limit of the energy statistic: Σ λ·χ², over the eigenvalues λ of F(min)·(1 − F(max)).
#include <boost/math/tools/toms748_solve.hpp>

#include "data/rounding.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {
namespace {

/// Where a falling function crosses zero; or `low`, if it has done so already.
template <class Falling>
double crossing(const Falling& function, double low, double high) {
  const double first = function(low);
  if (!(first > 0)) return low;
  std::uintmax_t rounds = 200;
  const boost::math::tools::eps_tolerance<double> close(40);
  return boost::math::tools::toms748_solve(function, low, high, first, function(high), close,
                                           rounds)
      .first;
}

struct Knot {
  double at;  ///< a value of F
  double weight;
};

/// The eigenvalues are scaled to add to one, so that the mean is the degrees of freedom.
Vector<Knot> knots_of(std::span<const Stretch> stretches) {
  Vector<Knot> knots;
  double total = 0;
  for (const Stretch& stretch : stretches) total += stretch.spread;
  for (const auto [length, below, spread] : stretches) {
    const double f = below / length;
    // A stretch that is lost in the total may be too short to divide by.
    const bool counts = spread > arithmetic_rounding * total;
    if (counts && f > 0 && f < 1) knots.push_back({f, spread / total / (f * (1 - f))});
  }
  knots.push_back({1, 0});
  return knots;
}

/// A value, and Barndorff-Nielsen's r*: its tail is the normal one beyond that.
struct Saddlepoint {
  double x;
  double deviate;
};

/// Where the cumulant function's parameter is z/2. Beyond its pole, both are infinite.
// No eigenvalue is needed. Π(1 − zλ) is the height at F = 1 of a line that starts from zero with a
// slope of one, and bends at each knot by z times the knot's weight times its own height (Gelfand
// and Yaglom, 1960). It stays above zero until z reaches the pole. Its first two derivatives in z
// are carried beside it.
Saddlepoint saddlepoint_at(std::span<const Knot> knots, double df, double z) {
  if (std::abs(z) < 1e-4) z = 1e-4;  // At the mean the formula is 0/0.
  std::array<double, 3> height{};
  std::array<double, 3> slope{1, 0, 0};
  for (double last = 0; const auto [f, weight] : knots) {
    const double run = f - std::exchange(last, f);
    for (std::size_t k = 0; k < 3; ++k) height[k] += slope[k] * run;
    if (!(height[0] > 0)) return {HUGE_VAL, HUGE_VAL};
    slope = {slope[0] - weight * z * height[0], slope[1] - weight * (z * height[1] + height[0]),
             slope[2] - weight * (z * height[2] + 2 * height[1])};
  }
  const double mean = -height[1] / height[0];
  const double w = std::copysign(std::sqrt(df * (z * mean + std::log(height[0]))), z);
  const double u = z * std::sqrt(df / 2 * (mean * mean - height[2] / height[0]));
  return {df * mean, w + std::log(u / w) / w};
}

}  // namespace

// The greatest eigenvalue is at least one over the number of knots, which bounds the pole.
Test energy_test(const Statistic& sum, std::span<const Stretch> stretches, double unit,
                 double alpha) {
  const Vector<Knot> knots = knots_of(stretches);
  const double count = knots.size();
  const double df = sum.rank;
  const auto at = [&](double z) { return saddlepoint_at(knots, df, z); };
  const double deviate = normal_log_isf(std::log(alpha));
  const auto short_of_alpha = [&](double z) { return std::tanh((deviate - at(z).deviate) / 8); };
  const double point = at(crossing(short_of_alpha, alpha < 0.3 ? 0 : -1e4, count)).x;
  const NullLaw law = known_critical_value(sum.reported(point * unit));

  const double x = sum.observed / unit;
  if (x < 0.002 * df) return Chance{1, 0}.test(Method::asymptotic, law);
  const auto excess = [&](double z) { return x / at(z).x - 1; };
  const double z = x > df ? crossing(excess, 0, count) : crossing(excess, -count * df / x, 2e-4);
  // Far out, z is the pole to within rounding, and the tail falls from there at the rate z/2.
  const Saddlepoint found = at(z);
  const double log_p = normal_log_sf(found.deviate) - std::max(z, 0.0) * (x - found.x) / 2;
  return Chance::of_log(log_p).test(Method::asymptotic, law);
}

}  // namespace anomd
