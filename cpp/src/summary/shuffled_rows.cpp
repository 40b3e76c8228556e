// From a piece's rows to those that travel, and back.

#include "summary/shuffled_rows.hpp"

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

Vector<ShuffledRow> packed(const Grouped& data, const Runner& runner) {
  SortedRows rows = count_few(data, runner);
  if (rows.empty()) rows = {data, runner};
  Vector<ShuffledRow> shuffled;
  shuffled.reserve(rows.tied.size());
  rows.for_each_tie(data.groups(), [&](auto tie) {
    for (const auto [value, group, count] : tie) {
      shuffled.push_back({value, group, static_cast<std::uint32_t>(count)});
    }
    return true;
  });
  return shuffled;
}

SortedRows unpacked(std::span<const ShuffledRow> shuffled, std::size_t groups) {
  check_size(shuffled.size());
  Rows rows;
  for (const auto [value, group, count] : shuffled) rows.add(value, group, count);
  // `Rows` keeps no counts for its leading single values, but sorted rows need one for every row.
  rows.counts.insert(rows.counts.begin(), shuffled.size() - rows.counts.size(), 1);
  return {rows.grouped(groups), Runner()};
}

std::size_t total_of(std::span<const ShuffledRow> shuffled) {
  std::size_t total = 0;
  for (const ShuffledRow& row : shuffled) total += row.count;
  return total;
}

}  // namespace anomd
