// The exact test of two values in two groups, for a table of any total.
#pragma once

#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/rare_count.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// In such a table every sum about the mean is its total times Pearson's φ², and so follows the
/// hypergeometric count in one cell. `rare` has each group's number of the rarer value. Returns
/// nothing if that count has too many likely values, or if the p-value underflows.
std::optional<Test> fourfold_test(const Statistic& statistic, std::span<const RareCount> rare,
                                  const Options& options);

}  // namespace anomd
