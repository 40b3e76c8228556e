#include "anomd/variance_gamma.hpp"

#include <boost/math/tools/toms748_solve.hpp>

#include "anomd/tails.hpp"
#include "distributions/tail_table.hpp"

namespace anomd {

using namespace detail;

namespace {

constexpr std::size_t kLongVector = 1024;

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

/// The positive root of an increasing function, from a guess good to about `spread`.
template <class Increasing>
double positive_root(Increasing f, double guess, double spread) {
  constexpr double kLeast = std::numeric_limits<double>::min();
  double low = guess, high = guess, f_low = f(guess), f_high = f_low;
  // Beside a pole the root may be hundreds of decades away, so the stride is squared each time.
  double stride = 1 + std::min(spread / guess, 1.0);
  while (f_high < 0 && high < kInf) {
    low = std::exchange(high, high * stride);
    f_low = std::exchange(f_high, f(high));
    stride *= stride;
  }
  while (f_low > 0) {
    if (low == kLeast) return 0;
    high = std::exchange(low, std::max(low / stride, kLeast));
    f_high = std::exchange(f_low, f(low));
    stride *= stride;
  }
  while (high > 4 * low && high < kInf) {
    const double middle = std::sqrt(low) * std::sqrt(high), value = f(middle);
    (value < 0 ? low : high) = middle;
    (value < 0 ? f_low : f_high) = value;
  }
  if (f_low == 0 || f_high == 0) return f_low == 0 ? low : high;
  // In units of `low`, since the solver's divided differences overflow at tiny abscissas.
  std::uintmax_t evaluations = 100;
  const auto [a, b] = boost::math::tools::toms748_solve(
      [&](double ratio) { return f(low * ratio); }, 1.0, high / low, f_low, f_high,
      [](double from, double to) { return to - from <= 5e-16 * to; }, evaluations, Quiet());
  return low * ((a + b) / 2);
}

}  // namespace

/// Works on offsets (x - c) / 2^exponent. Each comes with the correction that its rounding lost,
/// because at a shape of 1e6 one rounding of x moves a far tail by 4e-12.
struct VarianceGamma::Kernel {
  const VarianceGamma& law;

  [[nodiscard]] std::pair<double, double> locate(double x) const {
    const double offset = x - law.c_, back = offset - x;
    const int shift = -law.exponent_;
    if (std::isinf(offset)) return {std::ldexp(x / 2 - law.c_ / 2, shift + 1), 0};
    const double lost = (x - (offset - back)) - (law.c_ + back);
    return {std::ldexp(offset, shift), lost == 0 ? 0 : std::ldexp(lost, shift)};
  }

  /// The point in standard form, mirrored unless `upper`.
  [[nodiscard]] GammaDifference facing(bool upper, double offset, double correction) const {
    const double unit = upper ? law.rise_ : -law.fall_;
    return {law.shape_, (upper ? law.fall_ : law.rise_) / std::abs(unit),
            law.theta_ / law.shape_ / unit, offset / unit,
            (offset - law.theta_ + correction) / unit};
  }

  [[nodiscard]] bool is_gamma() const { return law.rise_ == 0 || law.fall_ == 0; }

  [[nodiscard]] double log_density(double offset, double correction) const {
    if (!std::isfinite(offset)) return std::isnan(offset) ? kNaN : -kInf;
    const bool upper = is_gamma() ? law.rise_ > 0 : offset >= 0;
    const GammaDifference at = facing(upper, offset, correction);
    const double log_unit = std::log(upper ? law.rise_ : law.fall_) + law.exponent_ * kLog2;
    if (at.z < 0 || at.z == kInf) return -kInf;
    if (!is_gamma()) return at.log_density() - log_unit;
    if (at.z == 0) return at.k == 1 ? -log_unit : at.k < 1 ? kInf : -kInf;
    return log_gamma_kernel(at.k, at.z, at.excess) - std::log(at.z) - log_unit;
  }

  /// A tail at c, where the sign of the difference of gammas is that of a beta variable.
  [[nodiscard]] Tail at_cusp() const {
    const bool upper = law.theta_ < 0;
    if (law.theta_ == 0) return {-kLog2, upper};
    // Through (rise - fall) / (rise + fall), which θ gives without cancellation.
    const double sum = law.rise_ + law.fall_, skew = law.theta_ / law.shape_ / sum;
    const double rest = 4 * (law.rise_ / sum) * (law.fall_ / sum);
    return {beta_log_sf(skew * skew, rest, 0.5, law.shape_) - kLog2, upper};
  }

  /// A tail from which both follow accurately.
  Tail operator()(double offset, double correction) const {
    if (!std::isfinite(offset)) return {std::isnan(offset) ? kNaN : -kInf, offset > 0};
    const bool outward = is_gamma() ? law.rise_ > 0 : offset > 0;
    const GammaDifference outer = facing(outward, offset, correction);
    if (outer.z == kInf) return {-kInf, outward};
    if (is_gamma()) {
      if (outer.z <= 0) return {-kInf, !outward};
      const Tail tail = gamma_tail(outer.k, outer.z, outer.excess);
      return {tail.log_p, tail.upper == outward};
    }
    if (outer.z == 0) return at_cusp();
    if (outer.has_real_integral()) {
      const double log_p = outer.log_sf_beyond_cusp();
      if (log_p < -0.01 || outer.excess >= 0) return {log_p, outward};
    }
    if (outer.excess >= 0) return {outer.log_sf_beyond_mean(), outward};
    return {facing(!outward, offset, correction).log_sf_beyond_mean(), !outward};
  }

  template <class Tails>
  double quantile(Tails& tails, Tail cusp, double p, bool upper) const {
    if (!(p >= 0 && p <= 1)) return kNaN;
    if (p > 0.5) {
      p = 1 - p;
      upper = !upper;
    }
    const double outward = upper ? 1 : -1;
    if (p == 0) return (upper ? law.rise_ : law.fall_) == 0 ? law.c_ : outward * kInf;
    const double target = std::log(p), log_cusp = cusp.log_of(upper);
    if (target == log_cusp) return law.c_;
    const double side = target < log_cusp ? outward : -outward;
    const double spread = std::sqrt(law.shape_) * std::hypot(law.rise_, law.fall_);
    const double guess = side * (law.theta_ + outward * spread * normal_log_isf(target));
    const auto miss = [&](double distance) {
      const double gap = target - tails(side * distance, 0).log_of(upper);
      // Within rounding of the target there is only noise left to chase.
      return std::abs(gap) < -4e-16 * target ? 0 : side * outward * std::min(gap, 1e100);
    };
    const double offset = side * positive_root(miss, std::max(guess, spread / 8), spread / 2);
    const double x = law.c_ + std::ldexp(offset, law.exponent_);
    return std::isinf(x) ? 2 * (law.c_ / 2 + std::ldexp(offset, law.exponent_ - 1)) : x;
  }

  /// `cusp` is computed when a quantile first needs it.
  template <class Tails>
  double value(Function function, double x, Tails& tails, std::optional<Tail>& cusp) const {
    using enum Function;
    if (function == ppf || function == isf) {
      if (!cusp) cusp = (*this)(0, 0);
      return quantile(tails, *cusp, x, function == isf);
    }
    const auto [offset, correction] = locate(x);
    if (function == logpdf) return log_density(offset, correction);
    if (function == pdf) return std::exp(log_density(offset, correction));
    const Tail tail = tails(offset, correction);
    const bool upper = function == sf || function == logsf;
    if (function == logsf || function == logcdf) return tail.log_of(upper) + 0.0;  // never -0
    return tail.upper == upper ? std::exp(tail.log_p) : -std::expm1(tail.log_p);
  }

  [[nodiscard]] double value(Function function, double x) const {
    std::optional<Tail> cusp;
    return value(function, x, *this, cusp);
  }
};

VarianceGamma::VarianceGamma(double c, double sigma, double theta, double nu) : c_(c) {
  require(std::isfinite(c), "c must be finite");
  require(sigma >= 0 && sigma < kInf, "sigma must be finite and not negative");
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
  const double product = nu * sigma * sigma / 2, drift = nu * std::abs(theta_) / 2;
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
      if (i % 256 == 255 && poll) poll();
      out[i] = kernel.value(function, points[i], tails, cusp);
    }
  };
  if (points.size() < kLongVector) {
    fill(kernel);
  } else {
    fill(TailTable(kernel));
  }
}

}  // namespace anomd
