// Visiting values in ascending order, without an argsort or a sorted copy.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A stretch of the sorted data. Equal values keep their input order. Pieces, and the ranges that
/// they belong to, depend on the data alone and not on the number of workers.
template <class Tag>
struct Piece {
  std::span<const double> values;
  std::span<const Tag> tags;
  std::size_t start = 0;  ///< how many values come before it
  /// A tie too long for one piece is cut into several; these then describe the whole tie.
  std::size_t tie_start = 0;
  std::size_t tie_size = 0;
  /// Below `order_ranges(n)`. One worker visits a range's pieces, in order.
  std::size_t range = 0;
  unsigned worker = 0;  ///< below `runner.workers_for(n)`
};

template <class Tag>
using Visit = std::function<void(const Piece<Tag>&)>;

std::size_t order_ranges(std::size_t n);

/// Visits every piece of the finite `values`. With no `tags`, a value's tag is its index.
template <class Tag>
void order(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
           const Visit<Tag>& visit);

/// Values in ascending order, each with its tag.
template <class Tag>
struct Ordered {
  Buffer<double> values;
  Buffer<Tag> tags;
};

template <class Tag>
Ordered<Tag> ordered(std::span<const double> values, std::span<const Tag> tags,
                     const Runner& runner);

/// Its tags are row numbers.
using RowOrder = Ordered<std::uint32_t>;

void sort_in_place(std::span<double> values, const Runner& runner);

/// A mid-rank doubled and centred, 2·rank − n − 1: a whole number, and they sum to zero.
inline std::int64_t rank_score(std::size_t tie_start, std::size_t tie_size, std::size_t n) {
  return static_cast<std::int64_t>(2 * tie_start + tie_size - n);
}

/// Calls take(i, score) for each value of a piece of `n` values in all.
template <class Tag, class Take>
void for_each_score(const Piece<Tag>& piece, std::size_t n, const Take& take) {
  const double* const values = piece.values.data();
  const std::size_t size = piece.values.size();
  const auto tie = [&](std::size_t begin, std::size_t end, std::int64_t score) {
    for (std::size_t i = begin; i < end; ++i) take(i, score);
  };
  if (piece.tie_size > 0) return tie(0, size, rank_score(piece.tie_start, piece.tie_size, n));
  const std::size_t start = piece.start;
  for (std::size_t i = 0; i < size;) {
    for (; i + 1 < size && values[i] < values[i + 1]; ++i) take(i, rank_score(start + i, 1, n));
    const std::size_t tied = i++;
    while (i < size && values[i] == values[tied]) ++i;
    tie(tied, i, rank_score(start + tied, i - tied, n));
  }
}

}  // namespace anomd
