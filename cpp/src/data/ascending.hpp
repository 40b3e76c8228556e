// Each group's values in ascending order, for the figures and the tests of shape.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "data/by_group.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A sorted copy of each group, where group g is the finite `values` from starts[g] to
/// starts[g + 1]. There is a count for each value, or else there are none.
ByGroup ascending_groups(std::span<const double> values, std::span<const std::size_t> starts,
                         std::span<const std::uint64_t> counts, const Runner& runner);

}  // namespace anomd
