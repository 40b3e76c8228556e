#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "summary/grouped.hpp"

namespace anomd {

/// Each group's exact median; NaN for an empty one.
std::vector<double> group_medians(const Grouped& data, std::span<const std::size_t> sizes,
                                  const Runner& runner);

}  // namespace anomd
