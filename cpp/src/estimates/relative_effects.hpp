// Unweighted relative effects and their covariance (Brunner, Konietschke, Pauly and Puri, 2017).
#pragma once

#include "summary/sorted_rows.hpp"

namespace anomd {

/// Their covariance is a matrix, whose making takes time as the cube of this.
inline constexpr std::size_t most_relative_effects = 3000;

/// With F a group's mid-distribution function and H the groups' unweighted mean, θ = ∫H dF. Its
/// covariance is V, and T = I − J/G.
struct RelativeEffects {
  Vector<double> effects;     ///< NaN for an empty group
  Vector<double> variances;   ///< V's diagonal
  Vector<double> covariance;  ///< V, among the groups that have values
  double trace = 0;           ///< of TV
  double square_trace = 0;    ///< of TVTV
  double error_df = 0;
  double df_of_two = undefined;  ///< Brunner and Munzel's, if there are two groups
  bool separated = true;  ///< no group's values vary in their place among the others', so V is zero
};

RelativeEffects relative_effects(const SortedRows& rows, std::span<const std::size_t> sizes,
                                 const Runner& runner);

}  // namespace anomd
