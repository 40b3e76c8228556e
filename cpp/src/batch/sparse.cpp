#include "batch/sparse.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <numeric>
#include <span>
#include <variant>

#include "batch/compressed.hpp"
#include "data/labels.hpp"
#include "data/non_zeros.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

constexpr std::size_t bands_per_matrix = 4;

/// The first row of one of so many equal runs.
std::size_t run_start(const Compressed& part, std::size_t run, std::size_t runs) {
  return part.rows * run / runs;
}

/// Appends to each of the columns [first, end) of a band the values that rows [top, bottom) have
/// there. Each value has `Size` bytes. `next` has each column's next free place in the band's
/// `rows` and `values`, and `done` says how many of each row's values have been moved.
template <std::size_t Size, class Index>
void move_rows(const Compressed& part, const Index* indices, std::size_t top, std::size_t bottom,
               std::size_t first, std::size_t end, std::int64_t* next, std::uint32_t* done,
               std::uint32_t* rows, std::byte* values) {
  const std::int64_t* const starts = part.starts.data();
  const std::byte* const given = part.values;
  constexpr std::size_t rows_ahead = 4;
  for (std::size_t row = top; row < bottom; ++row) {
    if (row + rows_ahead < bottom) {
      const std::int64_t ahead = starts[row + rows_ahead] + done[row + rows_ahead];
      for (const std::size_t bytes : {0, 64, 128}) {
        simd::prefetch(indices + ahead, bytes);
        simd::prefetch(given + ahead * Size, bytes);
      }
    }
    std::int64_t i = starts[row] + done[row];
    const std::int64_t stop = starts[row + 1];
    for (; i < stop; ++i) {
      const std::size_t column = indices[i];
      if (column >= end) break;
      const std::int64_t at = next[column - first];
      next[column - first] = at + 1;
      simd::prefetch(rows + at, 64);  // There are too many streams for the hardware to follow.
      simd::prefetch(values + at * Size, 64);
      rows[at] = row;
      std::memcpy(values + at * Size, given + i * Size, Size);
    }
    done[row] = i - starts[row];
  }
}

template <class Index>
auto row_mover(std::size_t value_size) {
  if (value_size == 1) return &move_rows<1, Index>;
  if (value_size == 2) return &move_rows<2, Index>;
  if (value_size == 4) return &move_rows<4, Index>;
  assert(value_size == 8);
  return &move_rows<8, Index>;
}

}  // namespace

SparseColumns::SparseColumns(std::span<const Compressed> parts, std::size_t columns,
                             const Problem& form, bool whole, const Runner& runner)
    : parts_(parts),
      form_(form),
      sizes_(code_counts(form.labels)),
      lengths_(columns),
      bands_(parts.size()) {
  size = columns;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const Compressed& part = parts[p];
    if (part.by_rows) {
      count_columns(part, bands_[p], runner);
    } else {
      for (std::size_t c = 0; c < columns; ++c) lengths_[c] += part.starts[c + 1] - part.starts[c];
    }
  }
  rows = std::ranges::max(lengths_) + 1;
  const std::size_t all = std::reduce(lengths_.begin(), lengths_.end());
  const bool by_rows = std::ranges::any_of(parts, &Compressed::by_rows);
  band_size_ = by_rows ? std::max(all / bands_per_matrix + rows, Runner::slice) : all;
  if (whole) {
    whole_rows_ = std::reduce(sizes_.begin(), sizes_.end());
    rows += whole_rows_;
  }
}

void SparseColumns::count_columns(const Compressed& part, Band& band, const Runner& runner) {
  const std::size_t runs = runner.workers_for(part.starts.back());
  band.counts.resize(runs, Vector<std::uint32_t>(size));
  runner.run(runs, runs, [&](std::size_t run, unsigned) {
    const std::int64_t begin = part.starts[run_start(part, run, runs)];
    const std::int64_t end = part.starts[run_start(part, run + 1, runs)];
    const auto count = [begin, end, own = band.counts[run].data()](auto indices) {
      for (std::int64_t i = begin; i < end; ++i) ++own[indices[i]];
    };
    std::visit(count, part.indices);
  });
  for (const auto& own : band.counts) {
    std::ranges::transform(lengths_, own, lengths_.begin(), std::plus{});
  }
  band.done.resize(part.rows);
}

std::size_t SparseColumns::prepare(std::size_t begin, const Runner& runner) {
  first_ = begin;
  std::size_t end = begin;
  std::size_t held = 0;
  while (end < size && held + lengths_[end] <= band_size_) {
    held += lengths_[end];
    ++end;
  }
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    if (parts_[p].by_rows) transpose(parts_[p], bands_[p], end, runner);
  }
  return end;
}

void SparseColumns::transpose(const Compressed& part, Band& band, std::size_t end,
                              const Runner& runner) const {
  const std::size_t runs = band.counts.size();
  // Each run has its own places in each column, so that the column's rows still ascend.
  Vector<Vector<std::int64_t>> next(runs, Vector<std::int64_t>(end - first_));
  band.starts.assign(1, 0);
  for (std::size_t column = first_; column < end; ++column) {
    std::int64_t at = band.starts.back();
    for (std::size_t run = 0; run < runs; ++run) {
      next[run][column - first_] = at;
      at += band.counts[run][column];
    }
    band.starts.push_back(at);
  }
  const std::size_t room = std::min<std::size_t>(band_size_, part.starts.back());
  band.rows.resize(room);
  band.values.resize(room * part.value_size);
  runner.run(runs, runs, [&](std::size_t run, unsigned) {
    const auto move = [&]<class Index>(const Index* indices) {
      const auto move_some = row_mover<Index>(part.value_size);
      const std::size_t bottom = run_start(part, run + 1, runs);
      for (std::size_t top = run_start(part, run, runs); top < bottom; top += Runner::slice) {
        move_some(part, indices, top, std::min(top + Runner::slice, bottom), first_, end,
                  next[run].data(), band.done.data(), band.rows.data(), band.values.data());
        runner.checkpoint();
      }
    };
    std::visit(move, part.indices);
  });
}

template <class Use>
void SparseColumns::read_stored(std::size_t part_index, std::size_t column, double* out,
                                const Use& use) const {
  Compressed part = parts_[part_index];
  std::size_t line = column;
  if (part.by_rows) {
    const Band& band = bands_[part_index];
    assert(column >= first_ && column - first_ + 1 < band.starts.size());
    part.values = band.values.data();
    part.indices = band.rows.data();
    part.starts = band.starts;
    line -= first_;
  }
  const std::size_t start = part.starts[line];
  const std::size_t count = part.starts[line + 1] - start;
  part.convert(part.values + start * part.value_size, count, out);
  std::visit([&](auto indices) { use(std::span<const double>(out, count), indices + start); },
             part.indices);
}

void SparseColumns::take_sparse(std::size_t column, const Take& take) const {
  NonZeros kept(lengths_[column], sizes_);
  std::size_t top = 0;
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    read_stored(p, column, kept.end(), [&](std::span<const double> values, auto value_rows) {
      const auto add = [&](auto codes) {
        kept.add(values, [value_rows, own = codes.data() + top](std::size_t i) {
          return own[value_rows[i]];
        });
      };
      std::visit(add, form_.labels.codes);
    });
    top += parts_[p].rows;
  }
  Problem problem = sparse_problem(kept.finish());
  if (const auto* cells = std::get_if<layouts::Cells>(&form_.layout)) {
    problem.layout = layouts::Cells{.plan = cells->plan, .kind = cells->kind, .sparse = true};
  }
  take(column, problem);
}

void SparseColumns::take_whole(std::size_t column, Buffer<double>& scratch,
                               const Take& take) const {
  scratch.resize(whole_rows_);
  const std::span whole = scratch.first(whole_rows_);
  std::ranges::fill(whole, 0);
  const Buffer<double> stored(lengths_[column]);
  std::size_t top = 0;
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    read_stored(p, column, stored.data(), [&](std::span<const double> values, auto value_rows) {
      for (std::size_t i = 0; i < values.size(); ++i) whole[top + value_rows[i]] = values[i];
    });
    top += parts_[p].rows;
  }
  take(column, form_.with_values(whole));
}

void SparseColumns::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                         const Runner& /*runner*/, const Take& take) const {
  assert(begin <= end && end <= size);
  for (std::size_t column = begin; column < end; ++column) {
    if (whole_rows_ > 0) {
      take_whole(column, scratch, take);
    } else {
      take_sparse(column, take);
    }
  }
}

}  // namespace anomd
