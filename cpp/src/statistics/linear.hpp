// The statistics that are one level's sum of scores, and so have a sign: the rank sum, the signed
// ranks and the signs. The arguments of each must outlive it.
#pragma once

#include <cstdint>

#include "anomd/options.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The first of two groups' sum of rank scores, reported as Mann and Whitney's U. `strata` has the
/// sums of uneven strata, and is null for any other design.
AnyStatistic rank_sum_statistic(Sample& sample, const StrataSums* strata, const Options& options);

/// The differences that are not zero. Each has a score that is twice its part in the statistic, so
/// that mid-ranks are whole numbers.
struct Signs {
  Vector<std::int64_t> scores;  ///< They have no sign, and ascend.
  double sum = 0;               ///< The sum of the scores with their differences' signs.
  double variance = 0;          ///< The variance of that sum, for the normal distribution.
  double total = 0;  ///< The sum of all the scores, including those of zeros that are split.
};

/// The sum of signed scores, reported as the sum of the positive ranks, or as their count.
AnyStatistic signed_sum(const Signs& signs, const Options& options);

}  // namespace anomd
