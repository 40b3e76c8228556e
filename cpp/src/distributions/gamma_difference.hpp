// The variance-gamma distribution in standard form: G - βG', for independent gamma variables of one
// shape.
#pragma once

namespace anomd::detail {

/// The distribution of G - βG'.
class GammaDifference {
 public:
  /// A point of the distribution.
  struct Point {
    double z;
    double excess;  ///< z less the mean k(1 - β), found without the cancellation
  };

  /// The `shape` k and `beta` must be positive. `drift` is 1 - β, found without the cancellation.
  GammaDifference(double shape, double beta, double drift);

  /// The logarithm of the density, for z >= 0 or k > 31.
  [[nodiscard]] double log_density(Point at) const;

  /// Whether `log_sf_beyond_cusp` applies. It is several times faster than `log_sf_beyond_mean`.
  [[nodiscard]] bool has_real_integral(double z) const;

  /// The logarithm of the upper tail for z > 0, as a sum of positive terms.
  [[nodiscard]] double log_sf_beyond_cusp(double z) const;

  /// The logarithm of the upper tail for excess >= 0, as a contour integral.
  [[nodiscard]] double log_sf_beyond_mean(Point at) const;

 private:
  struct Saddle;

  [[nodiscard]] bool is_remote(double z) const;
  [[nodiscard]] bool has_recurrence(double z) const;
  [[nodiscard]] Saddle find_saddle(Point at) const;
  [[nodiscard]] double scaled_sf_by_recurrence(double z) const;
  [[nodiscard]] double log_scaled_sf_along_cut(double z) const;

  double k_;
  double beta_;
  double drift_;
};

}  // namespace anomd::detail
