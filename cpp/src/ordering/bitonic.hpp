// A bitonic sorting network over any vector width.
//
// The keys form a matrix with a vector for a row, and are sorted down the first lane, then down
// the second, and so on. In that order nearly every stage compares whole rows and needs no shuffle.
//
// Files that include this are compiled for a wider instruction set than the rest. It must use
// nothing from the standard library: the linker could pick that copy for every caller.
#pragma once

#include <cstddef>
#include <cstdint>

#include "ordering/keys.hpp"

namespace anomd {

template <class Lanes>
class Bitonic {
  using Row = Lanes::Row;
  static constexpr int width = Lanes::count;

 public:
  /// `capacity` is a power of two, and at least the square of the width.
  static void sort(std::uint32_t* keys, std::uint32_t* out, std::size_t n, std::size_t capacity,
                   Ahead& ahead) {
    Row* const rows = reinterpret_cast<Row*>(keys);
    const std::size_t height = capacity / width;
    // Until lanes are merged, the rows of padding stay last, and need no work.
    const std::size_t used = (n + width - 1) / width;
    for (std::size_t top = 0; top < used; top += width) sort_block(rows + top);
    for (std::size_t size = 2 * width; size <= height; size *= 2) {
      std::size_t merged = 0;
      for (; merged + size / 2 < used; merged += size) {
        Row* const run = rows + merged;
        for (std::size_t i = 0; i < size / 2; ++i) order(run[i], run[size - 1 - i]);
      }
      clean(rows, merged < used ? merged : used, size / 2, ahead);
    }
    merge_lanes<2>(rows, height, ahead);
    transpose(rows, height, reinterpret_cast<Row*>(out));
  }

 private:
  [[gnu::always_inline]] static void order(Row& a, Row& b) {
    const Row low = Lanes::min(a, b);
    b = Lanes::other(a, b, low);
    a = low;
  }

  /// Batcher's odd-even merge, which needs fewer comparisons than a bitonic one.
  template <int First, int Count, int Step>
  [[gnu::always_inline]] static void merge_held(Row* held) {
    if constexpr (2 * Step < Count) {
      merge_held<First, Count, 2 * Step>(held);
      merge_held<First + Step, Count, 2 * Step>(held);
#pragma GCC unroll 16
      for (int i = First + Step; i < First + Count - Step; i += 2 * Step) {
        order(held[i], held[i + Step]);
      }
    } else {
      order(held[First], held[First + Step]);
    }
  }

  template <int First, int Count>
  [[gnu::always_inline]] static void sort_held(Row* held) {
    if constexpr (Count > 1) {
      sort_held<First, Count / 2>(held);
      sort_held<First + Count / 2, Count / 2>(held);
      merge_held<First, Count, 1>(held);
    }
  }

  template <int Count>
  [[gnu::always_inline]] static void clean_held(Row* held) {
    if constexpr (Count > 1) {
#pragma GCC unroll 16
      for (int i = 0; i < Count / 2; ++i) order(held[i], held[i + Count / 2]);
      clean_held<Count / 2>(held);
      clean_held<Count / 2>(held + Count / 2);
    }
  }

  template <int Count>
  [[gnu::always_inline]] static void copy(const Row* from, std::size_t from_step, Row* to,
                                          std::size_t to_step) {
#pragma GCC unroll 16
    for (int i = 0; i < Count; ++i) to[i * to_step] = from[i * from_step];
  }

  static void sort_block(Row* rows) {
    Row held[width];
    copy<width>(rows, 1, held, 1);
    sort_held<0, width>(held);
    copy<width>(held, 1, rows, 1);
  }

  /// The next log2(Count) stages on runs of `size` rows, in one trip through the registers.
  template <int Count>
  static std::size_t clean_pass(Row* rows, std::size_t height, std::size_t size) {
    const std::size_t step = size / Count;
    for (Row* run = rows; run < rows + height; run += size) {
      for (Row* first = run; first < run + step; ++first) {
        Row held[Count];
        copy<Count>(first, step, held, 1);
        clean_held<Count>(held);
        copy<Count>(held, 1, first, step);
      }
    }
    return step;
  }

  /// Sorts every bitonic run of `size` rows. Rows far apart share a cache set, so at most eight of
  /// those are held at once.
  static void clean(Row* rows, std::size_t height, std::size_t size, Ahead& ahead) {
    while (size >= 8 * width) size = clean_pass<8>(rows, height, size);
    if (size == 4 * width) size = clean_pass<4>(rows, height, size);
    if (size == 2 * width) size = clean_pass<2>(rows, height, size);
    for (std::size_t top = 0; top < height; top += width) {
      if (top % (256 / width) == 0) ahead.step();
      Row held[width];
      copy<width>(rows + top, 1, held, 1);
      clean_held<width>(held);
      copy<width>(held, 1, rows + top, 1);
    }
  }

  template <int Distance>
  [[gnu::always_inline]] static Row clean_lanes(Row row) {
    if constexpr (Distance == 0) {
      return row;
    } else {
      Row partner = Lanes::template exchange<Distance>(row);
      order(row, partner);
      return clean_lanes<Distance / 2>(Lanes::template pick<Distance>(row, partner));
    }
  }

  /// Merges sorted runs of Span / 2 lanes into runs of Span lanes, and on to the whole width.
  template <int Span>
  static void merge_lanes(Row* rows, std::size_t height, Ahead& ahead) {
    for (std::size_t i = 0; i < height / 2; ++i) {
      Row low = rows[i];
      Row high = Lanes::template exchange<Span - 1>(rows[height - 1 - i]);
      order(low, high);
      rows[i] = clean_lanes<Span / 4>(Lanes::template pick<Span / 2>(low, high));
      rows[height - 1 - i] = clean_lanes<Span / 4>(
          Lanes::template exchange<Span - 1>(Lanes::template pick<Span / 2>(high, low)));
    }
    clean(rows, height, height, ahead);
    if constexpr (Span < width) merge_lanes<2 * Span>(rows, height, ahead);
  }

  /// Interleaving the two halves of a square log2(width) times transposes it.
  static void transpose(const Row* rows, std::size_t height, Row* out) {
    for (std::size_t top = 0; top < height; top += width) {
      Row held[width];
      copy<width>(rows + top, 1, held, 1);
#pragma GCC unroll 4
      for (int round = 0; round < Lanes::rounds; ++round) {
        Row mixed[width];
#pragma GCC unroll 16
        for (int i = 0; i < width / 2; ++i) {
          Lanes::interleave(held[i], held[i + width / 2], mixed[2 * i], mixed[2 * i + 1]);
        }
        copy<width>(mixed, 1, held, 1);
      }
      copy<width>(held, 1, out + top / width, height / width);
    }
  }
};

}  // namespace anomd
