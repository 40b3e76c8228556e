// Estimates within strata of any composition.
#pragma once

#include <utility>

#include "anomd/shift.hpp"
#include "data/strata.hpp"
#include "estimates/spreads.hpp"

namespace anomd {

/// The pairs of a value of each of two groups that share a stratum, and the same with van
/// Elteren's weight of 1/(n + 1) each.
struct PairCounts {
  double plain = 0;
  double weighted = 0;
  double variance = 0;  ///< of the weighted count of those in order, without ties
};

PairCounts pair_counts(const ByStratum& rows);

/// The weighted median of those pairs' differences and, unless `level` is NaN, the interval that
/// inverts the normal law of van Elteren's test.
std::pair<double, Interval> stratified_shift(const ByStratum& rows, double level,
                                             Alternative alternative, const Runner& runner);

/// As `judge_spreads`: of the strata that are complete blocks, if many rows are in those, and
/// otherwise of the deviations within cells, each against its stratum's.
Spreads judge_spreads_within(const Sample& sample, std::span<const std::size_t> starts);

}  // namespace anomd
