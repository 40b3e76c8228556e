// The counted rows in which the pieces of distributed data send their values to each other.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "data/grouped.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// So many equal values of one group, in as few bytes as will hold them.
struct ShuffledRow {
  double value;
  std::uint32_t group;
  std::uint32_t count;
};

/// A row for each distinct value and group of the rows, in ascending order of value.
Vector<ShuffledRow> packed(const Grouped& data, const Runner& runner);

/// Sorts rows that have arrived in any order.
SortedRows unpacked(std::span<const ShuffledRow> shuffled, std::size_t groups);

/// How many values the rows stand for.
std::size_t total_of(std::span<const ShuffledRow> shuffled);

}  // namespace anomd
