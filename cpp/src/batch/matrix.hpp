// A view of a dense matrix of the caller's.
#pragma once

#include <cstddef>

namespace anomd {

/// A strided matrix of doubles or floats. Strides are in bytes.
struct Matrix {
  const std::byte* data;
  std::size_t rows;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;
  bool floats;  ///< Its items are floats, and otherwise doubles.
};

}  // namespace anomd
