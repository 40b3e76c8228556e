// Visiting values in ascending order, without an argsort or a sorted copy.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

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
  /// A tie that is too long for one piece is cut into several. These two fields then describe the
  /// whole tie. Otherwise they are zero.
  std::size_t tie_start = 0;
  std::size_t tie_size = 0;
  /// The piece's range, which is below `order_ranges(n)`. One worker visits a range's pieces, in
  /// order.
  std::size_t range = 0;
  unsigned worker = 0;  ///< the visiting thread, which is below `runner.workers_for(n)`
};

template <class Tag>
using Visit = std::function<void(const Piece<Tag>&)>;

/// The most ranges that `n` values can be cut into.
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

/// A sorted copy of the finite `values`. With no `tags`, a value's tag is its index.
template <class Tag>
Ordered<Tag> ordered(std::span<const double> values, std::span<const Tag> tags,
                     const Runner& runner);

/// Sorted values whose tags are their row numbers.
using RowOrder = Ordered<std::uint32_t>;

void sort_in_place(std::span<double> values, const Runner& runner);

}  // namespace anomd
