// From rows to the tallies that travel, and back.

#include "summary/packed_tallies.hpp"

#include <cstddef>
#include <cstdint>
#include <span>

#include "data/grouped.hpp"
#include "data/limits.hpp"
#include "data/rows.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/sorted_rows.hpp"
#include "summary/tallies.hpp"

namespace anomd {

Vector<PackedTally> packed(const Grouped& data, const Runner& runner) {
  SortedRows rows = count_few(data, runner);
  if (rows.empty()) rows = {data, runner};
  Vector<PackedTally> tallies;
  tallies.reserve(rows.tied.size());
  rows.for_each_tie(data.groups(), [&](auto tie) {
    for (const auto [value, group, count] : tie) {
      tallies.push_back({value, group, static_cast<std::uint32_t>(count)});
    }
    return true;
  });
  return tallies;
}

SortedRows unpacked(std::span<const PackedTally> tallies, std::size_t groups) {
  check_size(tallies.size());
  Rows rows;
  for (const auto [value, group, count] : tallies) rows.add(value, group, count);
  // `Rows` keeps no counts for its leading single values, but sorted rows need one for every row.
  rows.counts.insert(rows.counts.begin(), tallies.size() - rows.counts.size(), 1);
  return {rows.grouped(groups), Runner()};
}

std::size_t total_of(std::span<const PackedTally> tallies) {
  std::size_t total = 0;
  for (const PackedTally& tally : tallies) total += tally.count;
  return total;
}

}  // namespace anomd
