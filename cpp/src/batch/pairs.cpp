#include "batch/pairs.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "batch/batch.hpp"
#include "data/by_group.hpp"
#include "data/codes.hpp"
#include "data/complete.hpp"
#include "data/problem.hpp"
#include "data/rows.hpp"
#include "designs/design.hpp"
#include "designs/strata.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

namespace {

/// The rows of two groups that have counts or strata, as the groups 0 and 1. Each group's rows are
/// in the order of their strata, and merging them keeps that order.
Rows merged_pair(const ByGroup& groups, std::size_t first, std::size_t second) {
  std::array next{groups.starts[first], groups.starts[second]};
  const std::array ends{groups.starts[first + 1], groups.starts[second + 1]};
  const auto next_side = [&]() -> std::uint32_t {
    if (next[0] == ends[0]) return 1;
    if (next[1] == ends[1] || !groups.stratified()) return 0;
    return groups.strata[next[1]] < groups.strata[next[0]] ? 1 : 0;
  };
  Rows pair;
  while (next != ends) {
    const std::uint32_t side = next_side();
    const std::size_t row = next[side];
    ++next[side];
    pair.add(groups.values[row], side, groups.counted() ? groups.counts[row] : 1);
    if (groups.stratified()) pair.place(groups.strata[row]);
  }
  return pair;
}

ByGroup split_within_strata(const Problem& problem, const Runner& runner) {
  const Strata strata(problem, runner);
  const Design& design = *strata.design;
  const Buffer<double> rows = strata.sorted(problem.values, runner);
  ByGroup split = split_by_group({rows, strata.codes.labels()});
  // Put each row's stratum in place of its value, and split those in the same way.
  for (std::size_t u = 0; u < design.strata; ++u) {
    std::fill(rows.data() + design.first_row(u), rows.data() + design.first_row(u + 1), u);
  }
  split.strata = split_by_group({rows, strata.codes.labels()}).values;
  return split;
}

}  // namespace

ByGroup split_problem(const Batch& batch, const Runner& runner) {
  ByGroup split;
  Buffer<double> scratch;
  batch.read(0, 1, scratch, runner, [&](std::size_t, const Problem& problem) {
    if (problem.has_strata()) {
      split = split_within_strata(problem, runner);
    } else {
      split = split_by_group(complete_problem(problem, {}, runner).data, runner);
    }
  });
  return split;
}

Pairs::Pairs(const Batch& batch, std::span<const std::uint32_t> codes, bool blocks,
             const Runner& runner, StrataKind kind)
    : groups_(split_problem(batch, runner)), codes_(codes), blocks_(blocks), kind_(kind) {
  assert(codes.size() % 2 == 0);
  size = codes.size() / 2;
  for (const std::uint32_t code : codes) {
    rows = std::max(rows, 2 * (groups_.starts.at(code + 1) - groups_.starts[code]));
  }
  // Together, the pairs in memory may take twice the room of the data.
  at_once = 2 * groups_.starts.back() / (rows + 1);
}

void Pairs::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                 const Runner& /*runner*/, const Take& take) const {
  assert(begin <= end && end <= size);
  scratch.resize(rows);
  for (std::size_t index = begin; index < end; ++index) {
    const std::uint32_t first = codes_[2 * index];
    const std::uint32_t second = codes_[2 * index + 1];
    if (groups_.stratified() || groups_.counted()) {
      const Rows pair = merged_pair(groups_, first, second);
      take(index, pair.problem(2, kind_));
      continue;
    }

    const auto x = groups_.group(first);
    const auto y = groups_.group(second);
    const std::span values = scratch.first(x.size() + y.size());
    const Codes codes = consecutive_codes(std::array{x.size(), y.size()});
    if (blocks_) {
      assert(x.size() == y.size());
      for (std::size_t block = 0; block < x.size(); ++block) {
        values[2 * block] = x[block];
        values[2 * block + 1] = y[block];
      }
      take(index, blocks_problem({values, codes.labels()}, kind_));
    } else {
      std::ranges::copy(x, values.begin());
      std::ranges::copy(y, values.subspan(x.size()).begin());
      take(index, {values, codes.labels(), layouts::EndToEnd{x.size()}});
    }
  }
}

}  // namespace anomd
