#include "batch/batch.hpp"
#include "data/complete.hpp"
#include "designs/strata.hpp"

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

/// The rows of two groups that have counts or strata, one stratum after another.
Rows gathered(const ByGroup& groups, std::size_t first, std::size_t second) {
  const bool stratified = groups.strata.size() > 0;
  std::array next{groups.starts[first], groups.starts[second]};
  const std::array ends{groups.starts[first + 1], groups.starts[second + 1]};
  Rows pair;
  while (next != ends) {
    const bool g = next[0] == ends[0] || (stratified && next[1] < ends[1] &&
                                          groups.strata[next[1]] < groups.strata[next[0]]);
    const std::size_t row = next[g]++;
    pair.add(groups.values[row], g, groups.counts.size() > 0 ? groups.counts[row] : 1);
    if (stratified) pair.place(groups.strata[row]);
  }
  return pair;
}

}  // namespace

Columns::Columns(std::span<const Matrix> parts, std::size_t columns, const Problem& form)
    : parts_(parts), form_(form) {
  size = columns;
  for (const Matrix& part : parts) rows += part.rows;
}

// Contiguous doubles are not copied. Parts that follow one another in memory count as one.
bool Columns::in_place() const {
  const Matrix& first = parts_.front();
  auto next = reinterpret_cast<std::uintptr_t>(first.data);
  if (next % alignof(double) != 0 || first.column_stride % alignof(double) != 0) return false;
  return std::ranges::all_of(parts_, [&](const Matrix& part) {
    const auto start = std::exchange(next, next + part.rows * sizeof(double));
    return reinterpret_cast<std::uintptr_t>(part.data) == start && !part.floats &&
           part.row_stride == sizeof(double) && part.column_stride == first.column_stride;
  });
}

void Columns::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                   const Runner& runner, const Take& take) const {
  std::ptrdiff_t pitch = parts_.front().column_stride / std::ptrdiff_t{sizeof(double)};
  const double* column = nullptr;
  if (in_place()) {
    column = reinterpret_cast<const double*>(parts_.front().data) + std::ptrdiff_t(begin) * pitch;
  } else {
    // An odd number of cache lines, so that the columns do not share cache sets.
    pitch = (rows / 16 + 1) * 16 + 8;
    scratch.resize((end - begin) * pitch);
    double* out = scratch.data();
    column = out;
    for (const Matrix& part : parts_) {
      runner.slices(part.rows, [&](std::size_t top, std::size_t bottom, unsigned) {
        (part.floats ? copy_tile<float> : copy_tile<double>)(part, begin, end - begin, top, bottom,
                                                             out, pitch);
      });
      out += part.rows;
    }
  }
  Problem problem = form_;
  for (std::size_t index = begin; index < end; ++index) {
    problem.values = {column + std::ptrdiff_t(index - begin) * pitch, rows};
    take(index, problem);
  }
}

Pairs::Pairs(const Batch& batch, std::span<const std::uint32_t> codes, bool blocks,
             const Runner& runner, StrataKind kind)
    : groups_(split_problem(batch, runner)), codes_(codes), blocks_(blocks), kind_(kind) {
  size = codes.size() / 2;
  for (const std::uint32_t code : codes) {
    rows = std::max(rows, 2 * (groups_.starts.at(code + 1) - groups_.starts[code]));
  }
  at_once = 2 * groups_.starts.back() / (rows + 1);
}

void Pairs::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                 const Runner& /*runner*/, const Take& take) const {
  scratch.resize(rows);
  for (std::size_t index = begin; index < end; ++index) {
    const auto x = groups_.group(codes_[2 * index]);
    const auto y = groups_.group(codes_[2 * index + 1]);
    if (groups_.strata.size() > 0 || groups_.counts.size() > 0) {
      take(index, gathered(groups_, codes_[2 * index], codes_[2 * index + 1]).problem(2, kind_));
      continue;
    }
    for (std::size_t i = 0; blocks_ && i < 2 * x.size(); ++i)
      scratch[i] = (i % 2 == 0 ? x : y)[i / 2];
    if (!blocks_) std::ranges::copy(y, std::ranges::copy(x, scratch.data()).out);
    const Codes codes = consecutive_codes(std::array{x.size(), y.size()});
    Problem pair{scratch.first(x.size() + y.size()), codes.labels(), blocks_, x.size()};
    pair.subjects = kind_ == StrataKind::subjects;
    take(index, pair);
  }
}

ByGroup split_problem(const Batch& batch, const Runner& runner) {
  ByGroup split;
  Buffer<double> scratch;
  batch.read(0, 1, scratch, runner, [&](std::size_t, const Problem& problem) {
    if (!problem.strata) {
      split = split_by_group(complete_problem(problem, {}, runner).data, runner);
      return;
    }
    const Strata strata(problem, runner);
    const Design& design = *strata.design;
    const Buffer<double> rows = strata.sorted(problem.values, runner);
    split = split_by_group({rows, strata.codes.labels()});
    for (std::size_t u = 0; u < design.strata; ++u)
      std::fill(&rows[design.first_row(u)], rows.data() + design.first_row(u + 1), u);
    split.strata = split_by_group({rows, strata.codes.labels()}).values;
  });
  return split;
}

void for_each_problem(Batch& batch, const Runner& runner, const Solve& solve) {
  const std::size_t count = batch.size;
  // Each analysis costs about as much as a thousand rows before it reads any.
  unsigned workers = runner.workers_for(count * (batch.rows + 1000));
  const bool too_long = batch.rows > 8 * Runner::slice && batch.at_once < workers;
  if (count < 2 * workers || too_long) workers = 1;
  const bool spread = workers > 1;
  const std::size_t fit = (spread ? 8 : 1) * Runner::slice / (batch.rows + 1);
  // A task's columns are copied together, and should stay in the nearest cache.
  const std::size_t most = std::max<std::size_t>(2048 / (batch.rows + 24), 16);
  const std::size_t width =
      std::clamp<std::size_t>(spread ? std::min(fit, count / (4 * workers)) : fit, 1, most);
  Vector<Buffer<double>> scratches(workers);
  for (std::size_t begin = 0, end = 0; begin < count; begin = end) {
    end = batch.prepare(begin, runner);
    runner.run((end - begin + width - 1) / width, workers, [&](std::size_t task, unsigned worker) {
      const std::size_t last = std::min(begin + (task + 1) * width, end);
      const Runner alone = runner.alone();
      batch.read(begin + task * width, last, scratches[worker], spread ? alone : runner,
                 [&](std::size_t index, const Problem& problem) {
                   solve(index, problem, spread ? runner.alone() : runner.step(index, count));
                   if (!spread) runner.checkpoint();
                 });
      runner.report(static_cast<double>(last) / count);
    });
  }
}

}  // namespace anomd
