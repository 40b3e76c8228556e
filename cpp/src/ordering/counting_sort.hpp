// A stable sort of rows by a key that is a small whole number.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Calls move(row, its place) for each of `n` rows, on threads, and returns where each key's places
/// start, and where the last key's end. key_of(row) must be below `keys`. The `outs` are the arrays
/// that `move` writes to, which are prefetched.
template <class KeyOf, class Move, class... Items>
Vector<std::size_t> counting_sort(std::size_t n, std::size_t keys, const Runner& runner,
                                  const KeyOf key_of, const Move move, const Items*... outs) {
  // Each thread takes a run of the rows, and has its own place among those of every key.
  const unsigned runs = std::min<std::size_t>(runner.workers_for(n), n / (4 * keys + 1) + 1);
  constexpr std::size_t padding = 16;  // A cache line keeps the threads' counters apart.
  Vector<Vector<std::uint32_t>> next(runs, Vector<std::uint32_t>(keys + padding));
  constexpr std::size_t block = 256;
  // With few keys, each key's present line of output is still in the cache, so the next is fetched.
  // With many, the present line is long gone, and is the one to fetch.
  constexpr std::size_t most_keys_in_cache = 16'384;
  const std::size_t lead = keys <= most_keys_in_cache ? 8 : 0;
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

  // Turn each run's count of a key into the first place of those rows.
  Vector<std::size_t> starts(keys + 1);
  std::size_t at = 0;
  for (std::size_t key = 0; key < keys; ++key) {
    for (auto& own : next) {
      const std::uint32_t count = own[key];
      own[key] = at;
      at += count;
    }
    starts[key + 1] = at;
  }

  for_each_block([=](std::uint32_t* free, std::size_t first, std::size_t size) {
    const auto take_place = [&](std::size_t row) {
      std::uint32_t& counter = free[key_of(row)];
      const std::uint32_t place = counter;
      counter = place + 1;
      return place;
    };
    const bool fits_in_cache = n <= 2 * Runner::slice;
    if (fits_in_cache) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < size; ++i) move(first + i, take_place(first + i));
      return;
    }
    // There are too many streams for the hardware to follow, and a store that misses the cache
    // holds up all the later ones. So a block's places are found and fetched before any is written.
    std::array<std::uint32_t, block> places;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t place = take_place(first + i);
      places[i] = place;
      (simd::prefetch(outs, (place + lead) * sizeof *outs), ...);
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) move(first + i, places[i]);
  });
  return starts;
}

}  // namespace anomd
