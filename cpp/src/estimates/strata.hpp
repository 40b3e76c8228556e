// Estimates of the shift between two groups, within strata of any composition.
#pragma once

#include <optional>

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "designs/design.hpp"
#include "estimates/confidence.hpp"
#include "measures/strata_sums.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// Counts of the pairs of values that have one from each of two groups, and share a stratum.
struct PairCounts {
  double plain = 0;
  double weighted = 0;  ///< Each pair in a stratum of n values has van Elteren's weight, 1/(n + 1).
};

PairCounts pair_counts(const Design& design);

/// The weighted median of those pairs' differences and, if there is a `level`, the interval that
/// inverts the normal distribution of van Elteren's test. The rows may be counted.
ShiftEstimate stratified_shift(const Grouped& rows, const Design& design,
                               std::optional<double> level, const Options& options,
                               const Runner& runner);

/// The first group's mean less the second's, within strata, with Student's interval.
ShiftEstimate stratified_difference(const Sample& sample, const StrataSums& sums, double level,
                                    Alternative alternative);

}  // namespace anomd
