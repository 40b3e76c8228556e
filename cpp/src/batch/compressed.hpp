// A view of a compressed sparse matrix of the caller's, and the check of its indices.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>

#include "runtime/runner.hpp"

namespace anomd {

/// A matrix in compressed columns, or with `by_rows` in compressed rows. A line is one of those
/// columns or rows.
struct Compressed {
  const std::byte* values;
  std::size_t value_size;  ///< the bytes of each value
  /// Writes `count` values as doubles.
  void (*convert)(const std::byte* values, std::size_t count, double* out);
  std::variant<const std::uint32_t*, const std::int64_t*>
      indices;                           ///< each value's place in its line
  std::span<const std::int64_t> starts;  ///< where each line starts, and then where the last ends
  std::size_t rows;
  bool by_rows;
};

enum class IndexOrder : std::uint8_t { ascending, unsorted, out_of_range };

/// Whether the indices lie within lines of this `length`, and strictly ascend in each. The matrix's
/// `starts` must ascend.
IndexOrder index_order(const Compressed& matrix, std::size_t length, const Runner& runner);

}  // namespace anomd
