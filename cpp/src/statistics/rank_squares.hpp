// The statistic of the rank tests of several groups: Σ (a level's sum of rank scores)²/size.
#pragma once

#include "measures/strata_sums.hpp"
#include "nulls/statistic.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The sum is reported as Kruskal and Wallis's H, or Friedman's Q. Given the sums of uneven
/// `strata`, it is van Elteren's quadratic form. The arguments must outlive the statistic.
AnyStatistic rank_squares(Sample& sample, const StrataSums* strata = nullptr);

}  // namespace anomd
