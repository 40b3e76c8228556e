// Reduces the variance-gamma distribution to its standard form, and chooses the way to each tail.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "distributions/gamma_difference.hpp"
#include "distributions/positive_root.hpp"
#include "distributions/special.hpp"
#include "distributions/tail_table.hpp"
#include "distributions/tails.hpp"

namespace anomd {

using namespace detail;

namespace {

/// From this many points on, tails are interpolated.
constexpr std::size_t long_vector = 1024;
constexpr std::size_t points_between_polls = 256;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

/// The logarithm of the density at zero of a gamma variable of this shape and scale.
double log_gamma_density_at_zero(double shape, double log_scale) {
  if (shape == 1) return -log_scale;
  return shape < 1 ? infinity : -infinity;
}

}  // namespace

/// The distribution's functions, in terms of offsets (x - c) / 2^exponent. Each offset comes with
/// the correction that its rounding lost, because at a shape of 1e6 one rounding of x moves a far
/// tail by 4e-12.
struct VarianceGamma::Kernel {
  const VarianceGamma& law;

  [[nodiscard]] Offset locate(double x) const {
    const double offset = x - law.c_;
    const int shift = -law.exponent_;
    if (std::isinf(offset)) return {std::ldexp(x / 2 - law.c_ / 2, shift + 1)};
    // This is Knuth's two-sum.
    const double back = offset - x;
    const double lost = (x - (offset - back)) - (law.c_ + back);
    return {std::ldexp(offset, shift), lost == 0 ? 0 : std::ldexp(lost, shift)};
  }

  // The standard form has a tail of scale one on its upper side. So each of these three takes the
  // side that is to become the upper one, and mirrors the distribution if that is the lower.

  [[nodiscard]] double signed_scale(bool upper) const { return upper ? law.rise_ : -law.fall_; }

  [[nodiscard]] GammaDifference standard_form(bool upper) const {
    const double unit = signed_scale(upper);
    const double other_scale = upper ? law.fall_ : law.rise_;
    return {law.shape_, other_scale / std::abs(unit), law.theta_ / law.shape_ / unit};
  }

  [[nodiscard]] GammaDifference::Point standard_point(bool upper, Offset offset) const {
    const double unit = signed_scale(upper);
    return {.z = offset.value / unit,
            .excess = (offset.value - law.theta_ + offset.correction) / unit};
  }

  /// With σ = 0, one of the two gamma variables vanishes.
  [[nodiscard]] bool is_gamma() const { return law.rise_ == 0 || law.fall_ == 0; }

  [[nodiscard]] double log_density(Offset offset) const {
    if (std::isnan(offset.value)) return not_a_number;
    if (std::isinf(offset.value)) return -infinity;
    const bool upper = is_gamma() ? law.rise_ > 0 : offset.value >= 0;
    const GammaDifference::Point at = standard_point(upper, offset);
    const double log_unit = std::log(upper ? law.rise_ : law.fall_) + law.exponent_ * ln2;
    if (at.z < 0 || at.z == infinity) return -infinity;
    if (!is_gamma()) return standard_form(upper).log_density(at) - log_unit;
    if (at.z == 0) return log_gamma_density_at_zero(law.shape_, log_unit);
    return log_gamma_kernel(law.shape_, at.z, at.excess) - std::log(at.z) - log_unit;
  }

  /// A tail at c, where the sign of the difference of gammas is that of a beta variable.
  [[nodiscard]] Tail at_cusp() const {
    const bool upper = law.theta_ < 0;
    if (law.theta_ == 0) return {-ln2, upper};
    // The skew is (rise - fall) / (rise + fall), which θ gives without cancellation.
    const double sum = law.rise_ + law.fall_;
    const double skew = law.theta_ / law.shape_ / sum;
    const double rest = 4 * (law.rise_ / sum) * (law.fall_ / sum);
    return {beta_log_sf(skew * skew, rest, 0.5, law.shape_) - ln2, upper};
  }

  /// A tail from which both follow accurately.
  Tail operator()(Offset offset) const {
    if (std::isnan(offset.value)) return {not_a_number, false};
    if (std::isinf(offset.value)) return {-infinity, offset.value > 0};
    // This says whether the tail that leads away from the cusp is the upper one.
    const bool outward = is_gamma() ? law.rise_ > 0 : offset.value > 0;
    const GammaDifference::Point at = standard_point(outward, offset);
    if (at.z == infinity) return {-infinity, outward};
    if (is_gamma()) {
      if (at.z <= 0) return {-infinity, !outward};
      const Tail tail = gamma_tail(law.shape_, at.z, at.excess);
      return {tail.log_p, tail.upper == outward};
    }
    if (at.z == 0) return at_cusp();

    const GammaDifference outer = standard_form(outward);
    const bool is_beyond_mean = at.excess >= 0;
    if (outer.has_real_integral(at.z)) {
      const double log_p = outer.log_sf_beyond_cusp(at.z);
      // A tail near 1 would not give the other tail its digits.
      const bool is_clear_of_one = log_p < -0.01;
      if (is_clear_of_one || is_beyond_mean) return {log_p, outward};
    }
    if (is_beyond_mean) return {outer.log_sf_beyond_mean(at), outward};
    const bool inward = !outward;
    return {standard_form(inward).log_sf_beyond_mean(standard_point(inward, offset)), inward};
  }

  /// The point whose upper tail, or else lower tail, is p. `tails` maps an offset to a tail, and
  /// `cusp` is its value at zero.
  template <class Tails>
  double quantile(Tails& tails, Tail cusp, double p, bool upper) const {
    if (!(p >= 0 && p <= 1)) return not_a_number;
    if (p > 0.5) {
      p = 1 - p;
      upper = !upper;
    }
    const double outward = upper ? 1 : -1;
    if (p == 0) {
      const bool ends_at_cusp = signed_scale(upper) == 0;
      return ends_at_cusp ? law.c_ : outward * infinity;
    }
    const double target = std::log(p);
    const double log_cusp = cusp.log_of(upper);
    if (target == log_cusp) return law.c_;

    // The search is for the distance from the cusp on this side, and starts at the normal's point.
    const double side = target < log_cusp ? outward : -outward;
    const double spread = std::sqrt(law.shape_) * std::hypot(law.rise_, law.fall_);
    const double guess = side * (law.theta_ + outward * spread * normal_log_isf(target));
    const auto miss = [&](double distance) {
      const double gap = target - tails(Offset{side * distance}).log_of(upper);
      // Within rounding of the target there is only noise left to chase.
      const bool is_within_rounding = std::abs(gap) < -4e-16 * target;
      return is_within_rounding ? 0 : side * outward * std::min(gap, 1e100);
    };
    const double offset = side * positive_root(miss, std::max(guess, spread / 8), spread / 2);
    const double x = law.c_ + std::ldexp(offset, law.exponent_);
    // An offset that overflows alone may still have a finite sum with c.
    return std::isinf(x) ? 2 * (law.c_ / 2 + std::ldexp(offset, law.exponent_ - 1)) : x;
  }

  /// `cusp` is computed when a quantile first needs it.
  template <class Tails>
  double value(Function function, double x, Tails& tails, std::optional<Tail>& cusp) const {
    using enum Function;
    if (function == ppf || function == isf) {
      if (!cusp) cusp = (*this)(Offset{0});
      return quantile(tails, *cusp, x, function == isf);
    }
    const Offset offset = locate(x);
    if (function == logpdf) return log_density(offset);
    if (function == pdf) return std::exp(log_density(offset));
    const Tail tail = tails(offset);
    const bool upper = function == sf || function == logsf;
    // Adding zero turns −0 into 0.
    if (function == logsf || function == logcdf) return tail.log_of(upper) + 0.0;
    return tail.upper == upper ? std::exp(tail.log_p) : -std::expm1(tail.log_p);
  }

  [[nodiscard]] double value(Function function, double x) const {
    std::optional<Tail> cusp;
    return value(function, x, *this, cusp);
  }
};

VarianceGamma::VarianceGamma(double c, double sigma, double theta, double nu) : c_(c) {
  require(std::isfinite(c), "c must be finite");
  require(sigma >= 0 && sigma < infinity, "sigma must be finite and not negative");
  require(std::isfinite(theta), "theta must be finite");
  require(nu >= 1e-12 && nu <= 1e12, "nu must be positive, between 1e-12 and 1e12");
  require(sigma > 0 || theta != 0, "sigma and theta must not both be 0: that is a constant");
  require(sigma == 0 || sigma >= 1e-90 * std::abs(theta),
          "sigma must be at least 1e-90 times abs(theta); use sigma = 0 for a gamma distribution");
  // A power of two rescales exactly, and keeps the squares below from overflowing.
  exponent_ = std::ilogb(std::max(sigma, std::abs(theta)));
  sigma = std::ldexp(sigma, -exponent_);
  theta_ = std::ldexp(theta, -exponent_);
  // 1 / (2 / 49) misses 24.5 by a rounding, and would miss the fast recurrence with it.
  shape_ = 1 / nu;
  const double halves = std::floor(2 * shape_ + 0.5);
  if (halves > 0 && 2 / halves == nu) shape_ = halves / 2;
  // The smaller scale, ν(q - |θ|) / 2, would cancel; the product of the two does not.
  const double product = nu * sigma * sigma / 2;
  const double drift = nu * std::abs(theta_) / 2;
  rise_ = drift + std::sqrt(drift * drift + product);
  fall_ = drift == 0 ? rise_ : product / rise_;
  if (theta < 0) std::swap(rise_, fall_);
}

double VarianceGamma::pdf(double x) const { return Kernel{*this}.value(Function::pdf, x); }
double VarianceGamma::logpdf(double x) const { return Kernel{*this}.value(Function::logpdf, x); }
double VarianceGamma::cdf(double x) const { return Kernel{*this}.value(Function::cdf, x); }
double VarianceGamma::logcdf(double x) const { return Kernel{*this}.value(Function::logcdf, x); }
double VarianceGamma::sf(double x) const { return Kernel{*this}.value(Function::sf, x); }
double VarianceGamma::logsf(double x) const { return Kernel{*this}.value(Function::logsf, x); }
double VarianceGamma::ppf(double p) const { return Kernel{*this}.value(Function::ppf, p); }
double VarianceGamma::isf(double p) const { return Kernel{*this}.value(Function::isf, p); }

void VarianceGamma::evaluate(Function function, std::span<const double> points,
                             std::span<double> out, const std::function<void()>& poll) const {
  require(points.size() == out.size(), "points and out must have the same size");
  const Kernel kernel{*this};
  const auto fill = [&](auto&& tails) {
    std::optional<Tail> cusp;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const bool poll_is_due = (i + 1) % points_between_polls == 0;
      if (poll_is_due && poll) poll();
      out[i] = kernel.value(function, points[i], tails, cusp);
    }
  };
  if (points.size() < long_vector) {
    fill(kernel);
  } else {
    fill(TailTable(kernel));
  }
}

}  // namespace anomd
