// Intervals for centres and for their differences. Each covers with the chance `level`.
#pragma once

#include <cstddef>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "estimates/confidence.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {

struct Estimate {
  double value = undefined;
  double error = undefined;  ///< The standard error.
  Interval interval = no_interval;
};

/// A group's mean, with Student's interval. Where the group is skewed beyond chance the interval is
/// lengthened to cover Hall's (1992) too, which corrects for skew. The summary needs its skews.
Estimate mean_estimate(const Summary& summary, std::size_t group, double level);

/// Each group's median, with the interval of those that the exact sign test does not reject. The
/// sample needs its sorted rows, with their values.
Vector<Estimate> median_estimates(const Sample& sample, double level);

/// A share with this variance. Its interval is made on the logit scale, and so stays between 0
/// and 1.
Estimate share_estimate(double share, double variance, double level);

/// The interval for the `chance` that one of a group's `own` values exceeds one of so many
/// `others`. It needs no estimate of the variance, but only the share of that which ties leave,
/// `untied`.
Interval score_interval(double chance, double own, double others, double untied, double level);

/// The interval for the first of two groups' centres less the second's. For means it is Welch's, or
/// in blocks the paired one; for medians it inverts the test of medians.
Interval difference_interval(const Sample& sample, Center center, double level,
                             Alternative alternative);

}  // namespace anomd
