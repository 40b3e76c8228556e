// Which null law tests a statistic, and where the limits hold their level.
#pragma once

#include "anomd/result.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// Tests by `options.method`, which is not `published`. There is no p-value if only permutations
/// would do and the statistic has no pool. An exact law that is too large is refused if `binding`,
/// and otherwise left to `Method::automatic`.
Test test_statistic(const Statistic& statistic, const Options& options, const Runner& runner,
                    bool binding = true);

/// The size from which one level's sums are normal enough.
double large_size(const Statistic& statistic);

/// Whether small levels are so many that a law about the mean holds if it allows for the finite
/// total.
bool many_levels_suffice(const Statistic& statistic);

/// Whether the limit holds, whatever law the data follow.
bool limit_holds(const Statistic& statistic);

/// Whether a limit that holds at the usual levels cannot be trusted for this p-value.
bool tail_is_suspect(const Statistic& statistic, double pvalue);

/// Whether the curve through the exact moments holds its level at every p-value.
bool curve_holds(const Statistic& statistic);

/// Whether the data are near enough to normal for the F law, which then holds at any size.
bool f_law_holds(const Statistic& statistic);

}  // namespace anomd
