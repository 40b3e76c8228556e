// Permutation within strata that differ in their composition.
#pragma once

#include <functional>
#include <span>

#include "measures/strata_sums.hpp"
#include "nulls/pool.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// The strata in which a permutation changes something, centred, and in the order of their values.
/// Their levels are the groups' own codes.
Pool uneven_pool(const StrataRows& rows, const Runner& runner);

/// Calls visit(each level's sums) for every arrangement.
void for_each_uneven(const Pool& pool, std::size_t levels,
                     const std::function<void(std::span<const Observation>)>& visit);

}  // namespace anomd
