// Rounded columns, which are counted and not sorted.
#pragma once

#include "summary/sorted_rows.hpp"

namespace anomd {

/// A counted row for each value and group; or none, if the values are infinite, or too varied for
/// counting to beat sorting. Rows may be missing, and are left out. They add to at most
/// `max_values`.
SortedRows count_few(const Grouped& data, const Runner& runner);

}  // namespace anomd
