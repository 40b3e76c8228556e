// Intervals for centres, for their differences, and for eta. Each covers with chance `level`.
#pragma once

#include "anomd/shift.hpp"
#include "summary/sample.hpp"

namespace anomd {

struct Estimate {
  double value = undefined;
  double error = undefined;  ///< standard
  Interval interval{undefined, undefined};
};

/// Student's interval. Where the group is skewed beyond chance it is lengthened to cover Hall's
/// (1992) too, which corrects for that. The summary needs its skews.
Estimate mean_estimate(const Summary& summary, std::size_t group, double level);

/// The medians that the exact sign test does not reject.
Vector<Estimate> median_estimates(const Sample& sample, double level);

/// On the logit scale, so that it stays between 0 and 1.
Estimate share_estimate(double share, double variance, double level);

/// For the `chance` that one of a group's `own` values exceeds one of so many `others`. It needs no
/// estimate of the variance, of which ties leave the share `untied`.
Interval score_interval(double chance, double own, double others, double untied, double level);

/// The first of two groups' centres less the second's. For means the interval is Welch's, or in
/// blocks the paired one; for medians it inverts the test of medians.
Interval difference_interval(const Sample& sample, Center center, double level,
                             Alternative alternative);

/// Eta's sampling error, and its bias, which is that of a sum of squares.
struct EtaError {
  double error = undefined;
  double bias = undefined;
  double df = 1e9;  ///< of the error, if it was resampled
};

/// By the delta method, for ANOMD about the mean. The summary needs its influences.
EtaError gmd_eta_error(const Summary& summary, double eta, double total);

/// It covers eta itself, the interval that its error gives, and that of the noncentral F
/// distribution. The error alone is too small in few or small groups, and F fails on skewed data.
Interval eta_interval(double eta, EtaError error, const Design& groups, double level);

}  // namespace anomd
