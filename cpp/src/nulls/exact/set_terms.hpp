// The fast way to enumerate a sum over levels. Far fewer sets of values than arrangements are
// distinct, so each set's term is found once, and an arrangement only adds up its levels' terms.
#pragma once

#include <cstddef>

#include "designs/design.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Whether `values_by_sets` can enumerate a sum of these terms in this design.
bool can_enumerate_by_sets(Terms terms, const Design& design);

/// The sum's value on each of the pool's distinct arrangements, of which there are `count`.
Buffer<double> values_by_sets(Terms terms, const Pool& pool, std::size_t count);

}  // namespace anomd
