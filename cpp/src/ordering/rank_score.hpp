// The rank scores of values that are visited in order.
#pragma once

#include <cstddef>
#include <cstdint>

#include "ordering/order.hpp"

namespace anomd {

/// The score of the values in a tie is their mid-rank, doubled and centred: 2·rank − n − 1. Scores
/// are whole numbers, and they sum to zero.
inline std::int64_t rank_score(std::size_t tie_start, std::size_t tie_size, std::size_t n) {
  return static_cast<std::int64_t>(2 * tie_start + tie_size - n);
}

/// Calls take(i, score) for each value of a piece. The whole data have `n` values.
template <class Tag, class Take>
void for_each_score(const Piece<Tag>& piece, std::size_t n, const Take& take) {
  const double* const values = piece.values.data();
  const std::size_t size = piece.values.size();
  const auto tie = [&](std::size_t begin, std::size_t end, std::int64_t score) {
    for (std::size_t i = begin; i < end; ++i) take(i, score);
  };
  if (piece.tie_size > 0) {
    tie(0, size, rank_score(piece.tie_start, piece.tie_size, n));
    return;
  }
  const std::size_t start = piece.start;
  for (std::size_t i = 0; i < size;) {
    // Untied values have a loop of their own. It stops at a tie, or at the last value.
    for (; i + 1 < size && values[i] < values[i + 1]; ++i) take(i, rank_score(start + i, 1, n));
    const std::size_t tied = i;
    ++i;
    while (i < size && values[i] == values[tied]) ++i;
    tie(tied, i, rank_score(start + tied, i - tied, n));
  }
}

}  // namespace anomd
