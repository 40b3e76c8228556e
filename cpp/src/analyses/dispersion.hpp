// ANOMD, ANOMAD and ANOVA: a measure of dispersion, split between and within the groups, and
// tested.
#pragma once

#include "analyses/description.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "data/problem.hpp"
#include "estimates/spreads.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {

struct DispersionAnswer : Table {
  ScaledGroups scaled;
  Spreads spreads;
  /// The sums of `effect` and `within` for the scaled values, which cannot overflow.
  double scaled_effect = undefined;
  double scaled_within = undefined;
  /// For the variance only, the within sum of squares of the scaled values.
  double residual_squares = undefined;
  /// For `Goal::difference` within strata, the first group's centre less the second's. Without
  /// strata it is simply the difference of the groups' centres, and is left undefined.
  double difference = undefined;
  Interval difference_interval{undefined, undefined};  ///< for `Goal::difference`
  /// For `Goal::inversion`, whether so many values tie that the interval is in doubt.
  bool coarse = false;
};

/// In any design: one factor, blocks or strata.
DispersionAnswer analyse_dispersion(const Problem& problem, const Request& request,
                                    const Runner& runner);

DispersionAnswer analyse_dispersion(Sample& sample, const Request& request);

/// Sets eta and omega of a term that has its divisor. The other three figures share any one unit.
inline void set_shares(Term& term, double sum, double within_mean, double total) {
  term.eta = sum / total;
  term.omega = (sum - term.divisor * within_mean) / (total + within_mean);
}

}  // namespace anomd
