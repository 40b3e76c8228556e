// Sums of weights and values that are centred within uneven strata.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "designs/design.hpp"
#include "designs/inverse.hpp"
#include "measures/scores.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// A stratum with n values in each group, and N in all, has the matrix C = diag(n) − nn'/N. Under
/// permutation, the covariance of the groups' sums is C times the stratum's own variance.
struct StrataSums {
  /// What each stratum's C is multiplied by: one, or the stratum's covariance of w and y, or its
  /// variance of w or of y.
  enum Factor : std::uint8_t { one, wy, ww, yy };

  /// Each row has a weight, and a value that is multiplied by `scale`. The matrix of the factor
  /// `inverted` gives `inverse`.
  StrataSums(const Sample& sample, std::span<const double> weights, std::span<const double> values,
             double scale, Factor inverted);

  /// The sum over the strata of C times this factor.
  [[nodiscard]] Laplacian matrix(Factor factor) const;

  Vector<Observation> groups;  ///< Each group's sums of the centred weights and values.
  Scores scores;
  GeneralisedInverse inverse;
  // No permutation changes a stratum whose values are all equal. These are the shares of such
  // strata in the design's `log_arrangements` and `moves`.
  double idle_log_arrangements = 0;
  std::size_t idle_moves = 0;

 private:
  StrataSums() = default;

  void add_links(const Design& design, std::size_t stratum, const Scores& own);
  void add_run(const StrataSums& run);

  /// For each pair of groups and each `Factor`, the matrix's entry off the diagonal, negated. Part
  /// of it may be kept under either order of the pair.
  Vector<std::array<double, 4>> links_;
};

}  // namespace anomd
