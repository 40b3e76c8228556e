#include "input/columns.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// Copies rows [begin, end) of `width` columns to out[column · pitch + row].
template <class Stored>
void copy_tile(const Matrix& part, std::size_t first, std::size_t width, std::size_t begin,
               std::size_t end, double* out, std::size_t pitch) {
  const auto address = [=](std::ptrdiff_t row, std::ptrdiff_t column) {
    return part.data + row * part.row_stride +
           (column + std::ptrdiff_t(first)) * part.column_stride;
  };
  const auto copy = [=](std::size_t row, std::size_t column) {
    Stored value;  // The input need not be aligned.
    std::memcpy(&value, address(row, column), sizeof value);
    out[column * pitch + row] = value;
  };
  if (width == 1 || std::abs(part.row_stride) < std::abs(part.column_stride)) {
    for (std::size_t column = 0; column < width; ++column) {
      for (std::size_t row = begin; row < end; ++row) copy(row, column);
    }
    return;
  }
  for (std::size_t row = begin; row < end; ++row) {
    // Rows lie pages apart, and the hardware does not prefetch across pages.
    const std::size_t ahead = std::min(row + 16, end - 1);
    for (std::size_t column = 0; column < width; column += 64 / sizeof(Stored)) {
      simd::prefetch(address(ahead, column));
    }
    simd::prefetch(address(ahead, width - 1));
    for (std::size_t column = 0; column < width; ++column) copy(row, column);
  }
}

/// Some neighbouring columns: read in place if they are contiguous doubles, or else copied.
class Tile {
 public:
  Tile(std::span<const Matrix> parts, std::size_t rows)
      // An odd number of cache lines, so that the columns do not share cache sets.
      : parts_(parts), rows_(rows), pitch_((rows / 16 + 1) * 16 + 8) {}

  void load(std::size_t first, std::size_t width, const Runner& runner) {
    first_ = first;
    if (in_place()) return;
    copies_.reserve(width * pitch_);
    double* out = copies_.data();
    for (const Matrix& part : parts_) {
      runner.slices(part.rows, [&](std::size_t begin, std::size_t end, unsigned) {
        (part.floats ? copy_tile<float> : copy_tile<double>)(part, first, width, begin, end, out,
                                                             pitch_);
      });
      out += part.rows;
    }
  }

  [[nodiscard]] std::span<const double> column(std::size_t index) const {
    if (!in_place()) return {&copies_[(index - first_) * pitch_], rows_};
    const Matrix& part = parts_.front();
    return {reinterpret_cast<const double*>(part.data + std::ptrdiff_t(index) * part.column_stride),
            rows_};
  }

 private:
  /// Parts that follow one another in memory count as one.
  [[nodiscard]] bool in_place() const {
    const Matrix& first = parts_.front();
    auto next = reinterpret_cast<std::uintptr_t>(first.data);
    if (next % alignof(double) != 0 || first.column_stride % alignof(double) != 0) return false;
    return std::ranges::all_of(parts_, [&](const Matrix& part) {
      const auto start = std::exchange(next, next + part.rows * sizeof(double));
      return reinterpret_cast<std::uintptr_t>(part.data) == start && !part.floats &&
             part.row_stride == sizeof(double) && part.column_stride == first.column_stride;
    });
  }

  std::span<const Matrix> parts_;
  std::size_t rows_;
  std::size_t pitch_;
  std::size_t first_ = 0;
  Buffer<double> copies_;
};

}  // namespace

void for_each_column(std::span<const Matrix> parts, std::size_t columns, const Execution& execution,
                     const Analyse& analyse) {
  std::size_t rows = 0;
  for (const Matrix& part : parts) rows += part.rows;
  const Runner runner(execution);
  // Each analysis costs about as much as a thousand rows before it reads any.
  const unsigned workers = runner.workers_for(columns * (rows + 1000));
  if (workers == 1 || columns < 2 * workers || rows > 8 * Runner::slice) {
    Tile tile(parts, rows);
    const std::size_t width = std::clamp<std::size_t>(Runner::slice / (rows + 1), 1, 16);
    for (std::size_t column = 0; column < columns; ++column) {
      if (column % width == 0) tile.load(column, std::min(width, columns - column), runner);
      const auto poll = [&](double done) {
        runner.report((column + done) / columns);
        runner.checkpoint();
      };
      analyse(column, tile.column(column), {execution.workers, std::cref(poll)});
      poll(1);
    }
    return;
  }

  const std::size_t width = std::clamp<std::size_t>(
      std::min(8 * Runner::slice / (rows + 1), columns / (4 * workers)), 1, 16);
  std::vector<Tile> tiles;
  tiles.reserve(workers);
  for (unsigned worker = 0; worker < workers; ++worker) tiles.emplace_back(parts, rows);
  const Execution alone = runner.serial();
  runner.run((columns + width - 1) / width, workers, [&](std::size_t task, unsigned worker) {
    const std::size_t first = task * width;
    const std::size_t end = std::min(first + width, columns);
    tiles[worker].load(first, end - first, Runner(alone));
    for (std::size_t column = first; column < end; ++column) {
      analyse(column, tiles[worker].column(column), alone);
      runner.checkpoint();
    }
    runner.report(static_cast<double>(end) / columns);
  });
}

}  // namespace anomd
