// The statistic of ANOMD, ANOMAD and ANOVA: one term's part of a dispersion.
#pragma once

#include <cstddef>

#include "anomd/options.hpp"
#include "measures/partition.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// The part is reported as `ratio`·part/within, which is R, or ANOVA's F. The method in the options
/// says whether its limit may allow for strata of unequal spread. The partition must outlive the
/// statistic.
AnyStatistic part_statistic(Partition& partition, std::size_t term, double ratio,
                            const Options& options);

}  // namespace anomd
