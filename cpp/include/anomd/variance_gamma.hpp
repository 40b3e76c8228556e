// The variance-gamma distribution.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

namespace anomd {

/// The distribution of c + θT + σ√T Z, where T is gamma with mean 1 and variance ν, and Z is
/// standard normal. Both tails keep their relative accuracy, and their logarithms stay finite
/// where the tails underflow. A NaN point, or a probability outside [0, 1], gives NaN. An object
/// may be shared between threads.
class VarianceGamma {
 public:
  enum class Function : std::uint8_t { pdf, logpdf, cdf, logcdf, sf, logsf, ppf, isf };

  /// Throws std::invalid_argument unless all four are finite, ν lies in [1e-12, 1e12], and either
  /// σ >= 1e-90 |θ| is positive, or σ = 0 and θ is not (a gamma distribution).
  VarianceGamma(double c, double sigma, double theta, double nu);

  [[nodiscard]] double pdf(double x) const;
  [[nodiscard]] double logpdf(double x) const;
  [[nodiscard]] double cdf(double x) const;
  [[nodiscard]] double logcdf(double x) const;
  [[nodiscard]] double sf(double x) const;
  [[nodiscard]] double logsf(double x) const;
  [[nodiscard]] double ppf(double p) const;
  [[nodiscard]] double isf(double p) const;

  /// Writes `function` at each of `points` to `out`, which has the same size. From 1,024 points
  /// on, tails are interpolated, and may differ from the scalar ones by about 1e-13 of their value.
  /// `poll` is called every few hundred points, and may throw to stop the work.
  void evaluate(Function function, std::span<const double> points, std::span<double> out,
                const std::function<void()>& poll = {}) const;

 private:
  struct Kernel;

  // The distribution is c + 2^exponent (rise G - fall G'), where G and G' are independent gamma
  // variables that both have this shape.
  double c_;
  int exponent_ = 0;
  double theta_ = 0;
  double shape_ = 0;
  double rise_ = 0;
  double fall_ = 0;
};

}  // namespace anomd
