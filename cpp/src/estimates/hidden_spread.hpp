// Whether a group's own variance can be trusted.
#pragma once

#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// Whether some group is so nearly all one value that its own variance, which rests on a few rare
/// values or on none, may be far too small. For ranks, the summary needs its rank sums.
bool hides_its_spread(const Summary& summary, Reading reading);

}  // namespace anomd
