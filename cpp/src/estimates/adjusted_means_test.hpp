// The test of adjusted means that does not assume equal spreads, and its interval.
#pragma once

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "estimates/confidence.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// An F statistic with Box's degrees of freedom. What could not be found is NaN.
struct MeansTest {
  double statistic = undefined;
  double df = undefined;
  double error_df = undefined;
  double difference = undefined;  ///< The first group's mean less the second's, in the data's unit.
  double error = undefined;       ///< The standard error of that difference.
};

/// Whether the adjusted means of a sample in uneven strata are equal, whatever the spreads. With
/// complete subjects it is Greenhouse and Geisser's test.
MeansTest adjusted_means_test(const Sample& sample);

/// For two groups, the difference and the interval that go with that test.
ShiftEstimate adjusted_difference(const Sample& sample, double level, Alternative alternative);

}  // namespace anomd
