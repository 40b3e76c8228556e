// Each group's mean, adjusted for covariates, strata or subjects, with its interval.
#pragma once

#include <cstdint>

#include "analyses/description.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "estimates/intervals.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The groups' centres, anchors and offsets are those of the adjusted means.
struct AdjustedMeans : Description {
  Vector<Estimate> estimates;  ///< one for each group
  Vector<double> covariance;   ///< of the scaled means, one row after another
  /// The covariance rests on each row's or subject's own residuals, and not on a pooled variance.
  bool own_variances = false;
  bool unequal_slopes = false;  ///< some covariate's slope differs between the groups
  double error_df = undefined;
  double residual_squares = undefined;  ///< of the scaled values
};

/// What the covariance of adjusted means is for. Their differences owe nothing to the level that
/// they share, and may hold under another model than the means do.
enum class Adjusted : std::uint8_t { means, differences };

AdjustedMeans analyse_adjusted(const Problem& problem, Adjusted use, const Request& request,
                               const Runner& runner);

}  // namespace anomd
