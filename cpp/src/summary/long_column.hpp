// The moments and rank sums of a long column, all found as its ranges are sorted in the cache.
#pragma once

#include <cstddef>
#include <functional>

#include "data/problem.hpp"
#include "runtime/runner.hpp"
#include "summary/sorted_rows.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// Given the number of complete rows, it readies the summary's quantiles, and returns where to keep
/// the sorted rows, or null. See `rank_sums`.
using PrepareOrdering = std::function<SortedRows*(std::size_t n)>;

/// Finds the moments and rank sums of a long column in one sweep. The column is read as it is
/// given, so missing rows cost no copy. It returns false, and gives no moments or ranks, if the
/// column is short, has many groups, has infinite or extreme values, or would be summed more
/// accurately in separate passes.
bool summarise_in_order(const Problem& problem, const PrepareOrdering& prepare, Summary& summary,
                        const Runner& runner);

}  // namespace anomd
