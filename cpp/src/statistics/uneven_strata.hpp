// What uneven strata change in any statistic's profile.
#pragma once

#include <algorithm>

#include "measures/strata_sums.hpp"
#include "nulls/profile.hpp"

namespace anomd {

/// Takes the scores and the degrees of freedom from the strata's sums, and discounts the strata
/// that cannot change the statistic.
inline void describe_strata(const StrataSums& strata, Profile& statistic) {
  statistic.scores = strata.scores;
  statistic.rank = strata.inverse.rank();
  const bool in_pairs = statistic.design->widest == 2;
  if (in_pairs) statistic.two_valued = true;
  statistic.moves -= strata.idle_moves;
  statistic.log_distinct_arrangements =
      std::max(statistic.design->log_arrangements - strata.idle_log_arrangements, 0.0);
}

}  // namespace anomd
