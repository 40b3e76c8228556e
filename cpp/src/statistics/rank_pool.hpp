// What the statistics of ranks share: their scores, and a pool of those scores.
#pragma once

#include "measures/strata_sums.hpp"
#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The pool of the rank scores, each as both w and y. It is not centred, and has no tolerance.
Pool rank_pool(Sample& sample);

/// Fills in the profile of a statistic made of sums of rank scores, and lets it draw from the
/// sample. `strata` has the sums of uneven strata, and is null for any other design.
void describe_ranks(Sample& sample, const StrataSums* strata, Statistic& statistic);

}  // namespace anomd
