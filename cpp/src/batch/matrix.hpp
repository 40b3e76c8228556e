// A view of a dense matrix of the caller's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace anomd {

/// A strided matrix of doubles or floats. Strides are in bytes.
struct Matrix {
  const std::byte* data;
  std::size_t rows;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;
  bool floats;  ///< Its items are floats, and otherwise doubles.
  /// If each column has counts of its own, those of one column after another. They then replace the
  /// counts of the rows' labels.
  const std::uint64_t* counts = nullptr;

  [[nodiscard]] std::span<const std::uint64_t> counts_of(std::size_t column) const {
    return {counts + column * rows, rows};
  }
};

}  // namespace anomd
