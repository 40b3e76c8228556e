// Sums over each group, whose bits depend neither on the instruction set nor on the workers.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "data/grouped.hpp"
#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/look_up.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "runtime/sum.hpp"

namespace anomd {

/// Adds terms(i, anchor) for each of the `values` to the cell of its group. Neighbouring values
/// often share a group, and each addition would then wait for the last. So the values take turns
/// among four banks of cells, which lie `turn` cells apart. A `turn` of zero means that there is
/// one bank. The terms of a block of values are found first, since only that loop can be
/// vectorised.
template <class Code, class Terms, std::size_t K>
void add_terms(std::span<const double> values, const Code* codes, std::span<const double> anchors,
               const Terms terms, std::array<double, K>* cells, std::size_t turn) {
  simd::vectorised([=] {
    constexpr std::size_t block = 64;
    alignas(64) std::array<double, block> own_anchors{};
    alignas(64) std::array<std::array<double, K>, block> found;
    const std::array banks{cells, cells + turn, cells + 2 * turn, cells + 3 * turn};
    std::size_t at = 0;
    for (; at + block <= values.size(); at += block) {
      // The cells of very many groups are beyond the cache, so fetch those of the next block.
      const bool many_groups = sizeof(Code) > 1 && turn == 0;
      if (many_groups) {
        for (std::size_t i = 0; i < block; ++i) {
          simd::prefetch(&cells[codes[std::min(at + block + i, values.size() - 1)]]);
        }
      }
      if (!anchors.empty()) simd::look_up<Code>(anchors, {codes + at, block}, own_anchors.data());
      for (std::size_t i = 0; i < block; ++i) {
        const std::array<double, K> own = terms(at + i, own_anchors[i]);
        for (std::size_t k = 0; k < K; ++k) found[i][k] = own[k];
      }
#pragma GCC unroll 1
      for (std::size_t i = 0; i < block; i += 8) {
        simd::prefetch(&values[at + i], simd::stream_distance);
        for (std::size_t j = 0; j < 8; ++j) {
          simd::add_lanes(banks[j % 4][codes[at + i + j]], found[i + j].data());
        }
      }
    }
    for (; at < values.size(); ++at) {
      simd::add_to(cells[codes[at]], terms(at, anchors.empty() ? 0 : anchors[codes[at]]));
    }
  });
}

/// Sums terms(value, anchor), an array of K doubles, over each group. The anchor is the group's
/// entry in `anchors`, or zero if there are none. The data are cut into chunks by their size alone,
/// and the chunks' sums are added in order with compensation. So the error does not grow with n,
/// and the bits do not depend on the workers. A `Total` is any record of K doubles.
template <std::size_t K, class Total = std::array<double, K>, class Terms>
Vector<Total> group_totals(const Grouped& data, const Runner& runner, const Terms& terms,
                           std::span<const double> anchors = {}) {
  using Cell = std::array<double, K>;
  const std::size_t n = data.size();
  const std::size_t groups = data.groups();
  const std::size_t singles = n - data.labels.row_counts.size();
  // More banks pay only if they all fit in the cache, and each has enough values to add.
  const bool few_large_groups = groups <= 256 && n >= 32 * groups;
  const std::size_t banks = few_large_groups ? 4 : 1;
  const std::size_t chunk = std::max(Runner::slice, 16 * groups);
  const std::size_t chunks = (n + chunk - 1) / chunk;
  constexpr std::size_t gap = 4;  // It keeps the threads off each other's cache lines.
  const std::size_t stride = banks * groups + gap;
  const Buffer<Cell> partial(chunks * stride);

  runner.run(chunks, runner.workers_for(n), [&](std::size_t c, unsigned) {
    Cell* const cells = &partial[c * stride];
    std::fill_n(cells, stride, Cell{});
    const std::size_t end = std::min((c + 1) * chunk, n);
    const std::size_t first_counted = std::clamp(singles, c * chunk, end);
    const auto some = data.values.subspan(c * chunk, first_counted - c * chunk);
    const auto some_terms = [=](std::size_t i, double anchor) { return terms(some[i], anchor); };
    const auto add = [&](auto codes) {
      add_terms(some, &codes[c * chunk], anchors, some_terms, cells, banks > 1 ? groups : 0);
      for (std::size_t i = first_counted; i < end; ++i) {
        Cell own = terms(data.values[i], anchors.empty() ? 0 : anchors[codes[i]]);
        for (double& term : own) term *= std::int64_t(data.labels.row_counts[i - singles]);
        simd::add_to(cells[codes[i]], own);
      }
    };
    std::visit(add, data.labels.codes);
  });

  Vector<Total> totals(groups);
  const auto merge = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t g = begin; g < end; ++g) {
      std::array<Sum, K> sums;
      for (std::size_t c = 0; c < chunks; ++c) {
        for (std::size_t bank = 0; bank < banks; ++bank) {
          const Cell& cell = partial[c * stride + bank * groups + g];
          for (std::size_t k = 0; k < K; ++k) sums[k] += cell[k];
        }
      }
      Cell total;
      std::ranges::transform(sums, total.begin(), &Sum::value);
      totals[g] = std::bit_cast<Total>(total);
    }
  };
  runner.slices(groups, merge, chunks + 1);
  return totals;
}

}  // namespace anomd
