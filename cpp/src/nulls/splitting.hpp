// Far tails by adaptive multilevel splitting (Cérou and Guyader, 2007), as R's fgsea uses it.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

struct FarTail {
  double log_p;
  double error;  ///< the standard error of `log_p`
  bool bound;    ///< the search stopped short, so the tail is smaller still
};

/// The chance that `sign` times the statistic reaches `sign` times its observed value. A few
/// arrangements are kept; the lower half are replaced by copies of the others, moved by swaps that
/// stay above their median; and the chance is the product of the surviving shares.
FarTail split_tail(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed,
                   const Runner& runner);

}  // namespace anomd
