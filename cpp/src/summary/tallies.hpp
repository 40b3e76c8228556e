// Counting a rounded column by value and group, which is faster than sorting it.
#pragma once

#include "data/grouped.hpp"
#include "runtime/runner.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// The tallies of a rounded column: a counted row for each value and group. There are none if some
/// values are infinite, or if they are too varied for counting to beat sorting. Rows may be
/// missing, and are left out. The counts of the `data` must add to at most `max_values`.
SortedRows count_few(const Grouped& data, const Runner& runner);

}  // namespace anomd
