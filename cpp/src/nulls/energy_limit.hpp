// The limit of the energy statistic: Σ λ·χ², over the eigenvalues λ of F(min)·(1 − F(max)).
#pragma once

#include "summary/energy.hpp"

namespace anomd {

/// The eigenvalues are scaled to add to one, so that the mean is the degrees of freedom.
class EnergyLimit {
 public:
  EnergyLimit(std::span<const Stretch> stretches, double df);

  [[nodiscard]] double log_tail(double x) const;

  /// The value that is exceeded with chance `alpha`.
  [[nodiscard]] double point(double alpha) const;

 private:
  struct Knot {
    double at;  ///< a value of F
    double weight;
  };
  /// A value, and Barndorff-Nielsen's r*: its tail is the normal one beyond that.
  struct Saddlepoint {
    double x;
    double deviate;
  };

  /// Where the cumulant function's parameter is z/2. Beyond its pole, both are infinite.
  [[nodiscard]] Saddlepoint at(double z) const;

  Vector<Knot> knots_;
  double df_;
};

}  // namespace anomd
