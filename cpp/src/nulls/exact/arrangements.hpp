// Visiting every arrangement of a pool's values among its levels, by backtracking.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/pool.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Which arrangements are visited, and how much of each is built.
struct Visiting {
  /// Arrangements that differ only by an exchange of equally large levels are visited once.
  bool levels_interchangeable;
  /// If false, the values that are left for the very last cell are not placed, which saves time.
  bool places_last_cell;
};

/// Calls visit(members, sums) for each arrangement of the pool. The members are the slots of one
/// level after another, ascending within each, and the sums are each level's Σw and Σy.
template <class Visit>
void for_each_arrangement(const Pool& pool, Visiting how, const Visit& visit) {
  const Design& design = *pool.design;
  const std::size_t levels = design.levels();
  Vector<std::uint32_t> members(design.n);
  Vector<Observation> sums(levels, {0, 0});
  Vector<std::size_t> next(levels);  // for each level, its next place among the members
  std::exclusive_scan(design.sizes.begin(), design.sizes.end(), next.begin(), std::size_t{0});
  Vector<std::uint32_t> counts(design.strata * levels);  // the values placed in each cell

  /// What is needed to take a value out of its cell again.
  struct Placement {
    std::size_t cell;
    Observation sum_before;
  };
  Vector<Placement> placements(design.n);

  std::size_t slot = 0;     // the value to place
  std::size_t stratum = 0;  // that value's stratum
  std::size_t cell = 0;     // the next cell of the stratum to try
  while (true) {
    const auto cells = design.cells(stratum);
    std::uint32_t* const filled = &counts[stratum * levels];
    // Of interchangeable levels, each must get its first value before the next does.
    const auto must_wait = [&](std::size_t c) {
      return how.levels_interchangeable && stratum == 0 && c > 0 &&
             cells[c - 1].size == cells[c].size && filled[c - 1] == 0;
    };
    const auto is_open = [&](std::size_t c) { return filled[c] < cells[c].size && !must_wait(c); };
    while (cell < cells.size() && !is_open(cell)) ++cell;

    if (cell < cells.size()) {
      // Place the value in that cell.
      const std::size_t level = cells[cell].level;
      placements[slot] = {cell, sums[level]};
      members[next[level]] = slot;
      sums[level] += pool.observations[pool.slots[slot]];
      ++filled[cell];
      ++next[level];
      ++slot;

      const bool skips_last_cell = !how.places_last_cell && stratum + 1 == design.strata;
      const std::size_t skipped =
          skips_last_cell ? cells.back().size - filled[cells.size() - 1] : 0;
      if (slot + skipped < design.n) {
        if (slot == design.start(stratum + 1)) ++stratum;
        cell = 0;
        continue;
      }
      visit(members, sums);
    }

    // Take back the latest value, and go on to try it in the following cell.
    if (slot == 0) return;
    --slot;
    if (slot < design.start(stratum)) --stratum;
    const Placement& latest = placements[slot];
    const std::size_t level = design.cells(stratum)[latest.cell].level;
    --counts[stratum * levels + latest.cell];
    --next[level];
    sums[level] = latest.sum_before;
    cell = latest.cell + 1;
  }
}

}  // namespace anomd
