// The tallies in which the pieces of distributed data send their values to each other.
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
struct PackedTally {
  double value;
  std::uint32_t group;
  std::uint32_t count;
};

/// A tally for each distinct value and group of the rows, in ascending order of value.
Vector<PackedTally> packed(const Grouped& data, const Runner& runner);

/// The tallies, which may come in any order, as sorted rows with counts.
SortedRows unpacked(std::span<const PackedTally> tallies, std::size_t groups);

/// How many values the tallies stand for.
std::size_t total_of(std::span<const PackedTally> tallies);

}  // namespace anomd
