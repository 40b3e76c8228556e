// The noncentral beta distribution, which is that of a share of the sum of squares under an effect.
#pragma once

#include "runtime/standard.hpp"

namespace anomd {

/// The noncentrality under which Beta(a, b) falls below `share` with this chance; zero if it does
/// so less often even with none. The time grows with the root of the answer.
double beta_noncentrality(double share, double a, double b, double chance);

}  // namespace anomd
