// Rows sorted by a small whole number, each key's in their input order.
#pragma once

#include <utility>

#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

/// Calls move(row, its place) for each of `n` rows, on threads, and returns where each key's places
/// start, and where the last ends. key_of(row) is at most `keys`, which leaves the row out.
/// `out` is where the items go; with many keys, those places are fetched ahead.
template <class Item, class KeyOf, class Move>
Vector<std::size_t> counting_sort(std::size_t n, std::size_t keys, const Runner& runner,
                                  const Item* out, const KeyOf key_of, const Move move) {
  // Each thread takes a run of the rows, and has its own place among those of every key.
  const unsigned runs = std::min<std::size_t>(runner.workers_for(n), n / (4 * keys + 1) + 1);
  Vector<Vector<std::uint32_t>> next(runs, Vector<std::uint32_t>(keys + 16));
  const auto each_row = [&](const auto take) {
    runner.run(runs, runs, [&](std::size_t run, unsigned) {
      std::uint32_t* const own = next[run].data();
      for (std::size_t row = n * run / runs, end = n * (run + 1) / runs; row < end; ++row) {
        if (keys > 16'384 && row + 32 < end) {
          simd::prefetch(own, key_of(row + 32) * sizeof *own);
          simd::prefetch(out, own[key_of(row + 16)] * sizeof *out);
        }
        if (const std::size_t key = key_of(row); key < keys) take(row, own[key]++);
      }
    });
  };
  each_row([](std::size_t, std::size_t) {});
  Vector<std::size_t> starts(keys + 1);
  for (std::size_t key = 0, at = 0; key < keys; starts[++key] = at) {
    for (auto& own : next) at += std::exchange(own[key], at);
  }
  each_row(move);
  return starts;
}

}  // namespace anomd
