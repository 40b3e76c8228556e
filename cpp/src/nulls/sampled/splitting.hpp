// Far tails by multilevel splitting, in its "last particle" form (Guyader, Hengartner and
// Matzner-Løber, 2011).
#pragma once

#include <cstdint>

#include "nulls/budget.hpp"
#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"
#include "runtime/runner.hpp"

namespace anomd {

struct FarTail {
  double log_p;
  double error;  ///< the standard error of `log_p`
  bool bound;    ///< the search stopped short, so the tail is smaller still
};

/// How many swaps make a copy of an arrangement nearly independent of it.
double sweep_length(const Statistic& statistic, const Pool& pool);

/// The chance that `sign` times the statistic reaches `sign` times its observed value. The pool
/// must be expanded.
///
/// A few arrangements, the particles, are kept. At each step the lowest becomes the floor, and is
/// replaced by a copy of another, moved by swaps that stay above that floor. With P particles a
/// step lowers the logarithm of the chance by 1/P, and the steps go on until the floor is the
/// observed value.
FarTail split_tail(const Statistic& statistic, const Pool& pool, double sign, const Effort& effort,
                   std::uint64_t seed, const Runner& runner);

}  // namespace anomd
