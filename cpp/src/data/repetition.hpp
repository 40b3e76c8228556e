// Writing out counted rows, for the methods that need each value by itself.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "anomd/analysis.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/rows.hpp"
#include "ordering/sampling.hpp"

namespace anomd {

/// Calls take(row) for each row, as many times as its count. If that would be over `most` calls in
/// all, it cuts them into `most` equal stretches, and makes one at random from each.
template <class Take>
void for_each_repeated(const Labels& labels, std::size_t most, const Take& take,
                       std::uint64_t seed = 0) {
  const std::size_t n = total_of(labels);
  std::size_t row = 0;
  std::size_t passed = 0;  // how many values the rows before `row` stand for
  for_each_sampled(n, std::min(n, most), seed, [&](std::size_t place) {
    if (labels.row_counts.empty()) {
      take(place);
      return;
    }
    while (place >= passed + count_at(labels, row)) {
      passed += count_at(labels, row);
      ++row;
    }
    take(row);
  });
}

/// The rows that `for_each_repeated` takes, written out.
inline Rows repeated(const Grouped& data, std::size_t most) {
  Rows rows;
  for_each_repeated(data.labels, most, [&](std::size_t row) {
    rows.add(data.values[row], code_at(data.labels, row));
  });
  return rows;
}

}  // namespace anomd
