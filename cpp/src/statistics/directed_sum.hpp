// A sum over two levels that is given a sign, so that it can be tested on one side.
#pragma once

#include "anomd/options.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// The statistic is the `sum` where that is positive, with the sign of the first group's centre
/// less the second's. In the data, that is the sign of `difference`. `swapped` says that the design
/// has the two groups in the other order.
AnyStatistic directed_sum(AnyStatistic sum, bool swapped, double difference,
                          Alternative alternative);

}  // namespace anomd
