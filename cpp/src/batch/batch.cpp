#include "batch/batch.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "data/complete.hpp"
#include "data/strata.hpp"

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
  if (part.row_stride == sizeof(Stored)) {
    for (std::size_t column = 0; column < width; ++column) {
      simd::vectorised([=, from = address(begin, column), to = out + column * pitch + begin] {
        for (std::size_t i = 0; i < end - begin; ++i) {
          Stored value;
          std::memcpy(&value, from + i * sizeof value, sizeof value);
          to[i] = value;
        }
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
    scratch.reserve((end - begin) * pitch);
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

Pairs::Pairs(const Split& groups, std::span<const std::uint32_t> codes, bool as_blocks)
    : groups_(groups), codes_(codes), as_blocks_(as_blocks) {
  size = codes.size() / 2;
  for (const std::uint32_t code : codes) {
    rows = std::max(rows, 2 * (groups.starts.at(code + 1) - groups.starts[code]));
  }
  at_once = 2 * groups.starts.back() / (rows + 1);
}

void Pairs::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                 const Runner& /*runner*/, const Take& take) const {
  scratch.reserve(rows);
  for (std::size_t index = begin; index < end; ++index) {
    const auto x = groups_.group(codes_[2 * index]);
    const auto y = groups_.group(codes_[2 * index + 1]);
    if (groups_.strata.size() > 0) {
      ByStratum::Pair pair;
      const auto stratum = [&](const double* at) {
        return groups_.strata[at - groups_.values.data()];
      };
      for (const double *a = x.data(), *b = y.data(); pair.values.size() < x.size() + y.size();) {
        const bool second =
            a == x.data() + x.size() || (b < y.data() + y.size() && stratum(b) < stratum(a));
        const double* const at = second ? b++ : a++;
        pair.add(*at, second, stratum(at));
      }
      take(index, pair.problem());
      continue;
    }
    for (std::size_t i = 0; as_blocks_ && i < 2 * x.size(); ++i)
      scratch[i] = (i % 2 == 0 ? x : y)[i / 2];
    if (!as_blocks_) std::ranges::copy(y, std::ranges::copy(x, scratch.data()).out);
    const Codes codes = consecutive_codes(std::array{x.size(), y.size()});
    take(index, {scratch.first(x.size() + y.size()), codes.labels(), as_blocks_, x.size()});
  }
}

Split split_problem(const Batch& batch, const Runner& runner) {
  Split split;
  Buffer<double> scratch;
  batch.read(0, 1, scratch, runner, [&](std::size_t, const Problem& problem) {
    if (!problem.strata) {
      split = split_by_group(complete_problem(problem, {}, runner).data, runner);
      return;
    }
    const ByStratum rows(problem, runner);
    split = split_by_group({rows.pooled().values, rows.codes.labels()});
    for (std::size_t u = 0; u < rows.strata(); ++u)
      std::fill(&rows.values[rows.starts[u]], rows.values.data() + rows.starts[u + 1], u);
    split.strata = split_by_group({rows.pooled().values, rows.codes.labels()}).values;
  });
  return split;
}

void for_each_problem(Batch& batch, std::string_view single, const Execution& execution,
                      const Solve& solve) {
  const Runner runner(execution);
  const std::size_t count = batch.size;
  // Each analysis costs about as much as a thousand rows before it reads any.
  unsigned workers = runner.workers_for(count * (batch.rows + 1000));
  const bool too_long = batch.rows > 8 * Runner::slice && batch.at_once < workers;
  if (count < 2 * workers || too_long) workers = 1;
  const bool spread = workers > 1;
  const std::size_t fit = (spread ? 8 : 1) * Runner::slice / (batch.rows + 1);
  const std::size_t width =
      std::clamp<std::size_t>(spread ? std::min(fit, count / (4 * workers)) : fit, 1, 16);
  std::vector<Buffer<double>> scratches(workers);
  const auto take = [&](std::size_t index, Problem problem) {
    const auto poll = [&](double done) {
      runner.report((index + done) / count);
      runner.checkpoint();
    };
    problem.single = single.at(index % single.size()) != 0;
    solve(index, problem, {spread ? 1 : execution.workers, std::cref(poll)});
    poll(1);
  };
  for (std::size_t begin = 0, end = 0; begin < count; begin = end) {
    end = batch.prepare(begin, runner);
    runner.run((end - begin + width - 1) / width, workers, [&](std::size_t task, unsigned worker) {
      const Reuse reuse;
      const Runner alone(runner.serial());
      batch.read(begin + task * width, std::min(begin + (task + 1) * width, end), scratches[worker],
                 spread ? alone : runner, std::cref(take));
    });
  }
}

}  // namespace anomd
