// Ordering values that are sorted already, or are two sorted samples end to end.
#pragma once

#include <span>

#include "ordering/order.hpp"

namespace anomd {

/// As `order`, if the values are at most two ascending runs. Otherwise it returns false, as a rule
/// after reading only a few.
template <class Tag>
bool merge_runs(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
                const Visit<Tag>& visit);

}  // namespace anomd
