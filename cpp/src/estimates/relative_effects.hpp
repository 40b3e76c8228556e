// Unweighted relative effects and their covariance (Brunner, Konietschke, Pauly and Puri, 2017).
#pragma once

#include <cstddef>
#include <span>

#include "anomd/result.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// The most groups that can be compared. The time to find their covariance grows as the cube of
/// this.
inline constexpr std::size_t most_relative_effects = 3000;

/// With F a group's mid-distribution function, and H the unweighted mean of the G groups'
/// functions, the group's relative effect is θ = ∫H dF. The effects have the covariance V, and T =
/// I − J/G is the matrix that centres them.
struct RelativeEffects {
  Vector<double> effects;     ///< Each group's θ, or NaN if it is empty.
  Vector<double> variances;   ///< V's diagonal, with NaN for an empty group.
  Vector<double> covariance;  ///< V, among the groups that have values.
  double trace = 0;           ///< The trace of TV.
  double square_trace = 0;    ///< The trace of TVTV.
  double error_df = 0;        ///< The denominator's degrees of freedom in the ANOVA-type test.
  double df_of_two =
      undefined;  ///< Brunner and Munzel's degrees of freedom, if there are two groups.
  /// Whether no group's values vary in their place among the others', so that V is zero.
  bool separated = true;
};

RelativeEffects relative_effects(const SortedRows& rows, std::span<const std::size_t> sizes,
                                 const Runner& runner);

}  // namespace anomd
