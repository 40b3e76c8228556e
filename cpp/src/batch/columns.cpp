#include "batch/columns.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "batch/matrix.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/load.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

namespace {

/// Copies rows [begin, end) of `width` columns, from the `first`, to out[column · pitch + row].
template <class Stored>
void copy_tile(const Matrix& part, std::size_t first, std::size_t width, std::size_t begin,
               std::size_t end, double* out, std::size_t pitch) {
  const auto address = [=](std::ptrdiff_t row, std::ptrdiff_t column) {
    return part.data + row * part.row_stride +
           (column + std::ptrdiff_t(first)) * part.column_stride;
  };
  const auto copy = [=](std::size_t row, std::size_t column) {
    out[column * pitch + row] = load<Stored>(address(row, column));
  };
  if (part.row_stride == sizeof(Stored)) {
    for (std::size_t column = 0; column < width; ++column) {
      simd::vectorised([=, from = address(begin, column), to = out + column * pitch + begin] {
        for (std::size_t i = 0; i < end - begin; ++i) to[i] = load<Stored>(from, i);
      });
    }
    return;
  }
  const bool column_major = std::abs(part.row_stride) < std::abs(part.column_stride);
  if (width == 1 || column_major) {
    for (std::size_t column = 0; column < width; ++column) {
      for (std::size_t row = begin; row < end; ++row) copy(row, column);
    }
    return;
  }
  constexpr std::size_t rows_ahead = 16;
  constexpr std::size_t items_per_line = 64 / sizeof(Stored);
  for (std::size_t row = begin; row < end; ++row) {
    // Rows lie pages apart, and the hardware does not prefetch across pages.
    const std::size_t ahead = std::min(row + rows_ahead, end - 1);
    for (std::size_t column = 0; column < width; column += items_per_line) {
      simd::prefetch(address(ahead, column));
    }
    simd::prefetch(address(ahead, width - 1));
    for (std::size_t column = 0; column < width; ++column) copy(row, column);
  }
}

}  // namespace

Columns::Columns(std::span<const Matrix> parts, std::size_t columns, const Problem& form)
    : parts_(parts), form_(form) {
  size = columns;
  for (const Matrix& part : parts) rows += part.rows;
}

// The columns must be contiguous, aligned doubles. Parts that follow one another in memory count as
// one.
bool Columns::in_place() const {
  const Matrix& first = parts_.front();
  auto next = reinterpret_cast<std::uintptr_t>(first.data);
  if (next % alignof(double) != 0 || first.column_stride % alignof(double) != 0) return false;
  for (const Matrix& part : parts_) {
    const bool contiguous_doubles = !part.floats && part.row_stride == sizeof(double);
    const bool follows = reinterpret_cast<std::uintptr_t>(part.data) == next &&
                         part.column_stride == first.column_stride;
    if (!contiguous_doubles || !follows) return false;
    next += part.rows * sizeof(double);
  }
  return true;
}

Columns::Tile Columns::viewed(std::size_t begin) const {
  const Matrix& first = parts_.front();
  const std::ptrdiff_t pitch = first.column_stride / std::ptrdiff_t{sizeof(double)};
  return {reinterpret_cast<const double*>(first.data) + std::ptrdiff_t(begin) * pitch, pitch};
}

Columns::Tile Columns::copied(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                              const Runner& runner) const {
  // The pitch is an odd number of cache lines, so that the columns do not share cache sets.
  constexpr std::size_t line = 8;  // doubles
  const std::size_t pitch = (rows / (2 * line) + 1) * 2 * line + line;
  scratch.resize((end - begin) * pitch);
  double* out = scratch.data();
  for (const Matrix& part : parts_) {
    const auto copy = part.floats ? copy_tile<float> : copy_tile<double>;
    runner.slices(part.rows, [&](std::size_t top, std::size_t bottom, unsigned) {
      copy(part, begin, end - begin, top, bottom, out, pitch);
    });
    out += part.rows;
  }
  return {scratch.data(), std::ptrdiff_t(pitch)};
}

void Columns::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                   const Runner& runner, const Take& take) const {
  assert(begin <= end && end <= size);
  const Tile tile = in_place() ? viewed(begin) : copied(begin, end, scratch, runner);
  Problem problem = form_;
  for (std::size_t index = begin; index < end; ++index) {
    problem.values = {tile.first + std::ptrdiff_t(index - begin) * tile.pitch, rows};
    const Matrix& first = parts_.front();
    if (first.counts != nullptr) problem.labels.row_counts = first.counts_of(index);
    take(index, problem);
  }
}

}  // namespace anomd
