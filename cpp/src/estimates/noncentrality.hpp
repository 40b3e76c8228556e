// Inverting the noncentral beta distribution, which is that of ANOVA's eta.
#pragma once

namespace anomd {

/// The noncentrality under which Beta(a, b) falls below `share` with this chance; zero if it does
/// so less often even with none. The time grows with the root of the answer.
double beta_noncentrality(double share, double a, double b, double chance);

}  // namespace anomd
