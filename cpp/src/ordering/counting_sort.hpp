// Rows sorted by a small whole number, each key's in their input order.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

/// Calls move(row, its place) for each of `n` rows, on threads, and returns where each key's places
/// start, and where the last ends. key_of(row) is below `keys`, and `move` writes to the `outs`.
template <class KeyOf, class Move, class... Items>
Vector<std::size_t> counting_sort(std::size_t n, std::size_t keys, const Runner& runner,
                                  const KeyOf key_of, const Move move, const Items*... outs) {
  // Each thread takes a run of the rows, and has its own place among those of every key.
  const unsigned runs = std::min<std::size_t>(runner.workers_for(n), n / (4 * keys + 1) + 1);
  Vector<Vector<std::uint32_t>> next(runs, Vector<std::uint32_t>(keys + 16));
  constexpr std::size_t block = 256;
  // Where each key has many rows, its next line is fetched. Otherwise its present one is long gone.
  const std::size_t lead = keys <= 16'384 ? 8 : 0;
  const auto for_each_block = [&](const auto take) {
    runner.run(runs, runs, [&](std::size_t run, unsigned) {
      const auto own_take = take;  // No store can alias a local copy.
      const std::size_t begin = n * run / runs;
      const std::size_t end = n * (run + 1) / runs;
      for (std::size_t first = begin; first < end; first += block) {
        if ((first - begin) % Runner::slice == 0 && first > begin) runner.checkpoint();
        own_take(next[run].data(), first, std::min(block, end - first));
      }
    });
  };
  for_each_block([=](std::uint32_t* counts, std::size_t first, std::size_t size) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) ++counts[key_of(first + i)];
  });
  Vector<std::size_t> starts(keys + 1);
  for (std::size_t key = 0, at = 0; key < keys; starts[++key] = at) {
    for (auto& own : next) at += std::exchange(own[key], at);
  }
  for_each_block([=](std::uint32_t* free, std::size_t first, std::size_t size) {
    if (n <= 2 * Runner::slice) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < size; ++i) move(first + i, free[key_of(first + i)]++);
      return;
    }
    // There are too many streams for the hardware to follow, and a store that misses the cache
    // holds up all the later ones. So a block's places are found and fetched before any is written.
    std::array<std::uint32_t, block> places;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t place = places[i] = free[key_of(first + i)]++;
      (simd::prefetch(outs, (place + lead) * sizeof *outs), ...);
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) move(first + i, places[i]);
  });
  return starts;
}

}  // namespace anomd
