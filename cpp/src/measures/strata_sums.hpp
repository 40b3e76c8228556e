// Sums of weights and values that are centred within uneven strata.
#pragma once

#include "designs/algebra.hpp"
#include "measures/scores.hpp"
#include "summary/sample.hpp"

namespace anomd {

struct StrataSums {
  /// A stratum's C = diag(n) − nn'/N, times one of its own variances, is the covariance of the
  /// groups' sums under permutation. A matrix is the sum over strata of C times this factor.
  enum Factor : std::uint8_t { one, wy, ww, yy };

  /// Of each row's weight, and its value times `scale`.
  StrataSums(const Sample& sample, std::span<const double> weights, std::span<const double> values,
             double scale, Factor inverted);

  [[nodiscard]] Laplacian matrix(Factor factor) const;

  Vector<Observation> groups;
  Scores scores;
  GeneralisedInverse inverse;
  // What the design counts of the strata whose values are all equal, which no permutation changes.
  double idle_log_arrangements = 0;
  std::size_t idle_moves = 0;

 private:
  StrataSums() = default;

  Vector<std::array<double, 4>> links_;  ///< for each pair of groups, in either order
};

}  // namespace anomd
