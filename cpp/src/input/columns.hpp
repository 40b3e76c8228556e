// Many columns in any memory layout, each handed on as contiguous doubles.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "anomd/options.hpp"

namespace anomd {

/// A strided matrix of doubles or floats. Strides are in bytes.
struct Matrix {
  const std::byte* data;
  std::size_t rows;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;
  bool floats;
};

using Analyse = std::function<void(std::size_t column, std::span<const double>, const Execution&)>;

/// Calls `analyse` for each column of the `parts`, stacked one on another. Short columns are
/// spread over the threads; a long one has them all to itself.
void for_each_column(std::span<const Matrix> parts, std::size_t columns, const Execution& execution,
                     const Analyse& analyse);

}  // namespace anomd
