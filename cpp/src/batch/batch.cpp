#include "batch/batch.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>

#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

namespace {

/// How many threads take problems of their own. If it is one, each problem has all the threads.
unsigned workers_across(const Batch& batch, const Runner& runner) {
  // Each analysis costs about as much as a thousand rows before it reads any.
  constexpr std::size_t overhead_in_rows = 1000;
  constexpr std::size_t rows_of_long_problem = 8 * Runner::slice;
  const unsigned workers = runner.workers_for(batch.size * (batch.rows + overhead_in_rows));
  const bool too_few = batch.size < 2 * workers;
  const bool too_long = batch.rows > rows_of_long_problem && batch.at_once < workers;
  return too_few || too_long ? 1 : workers;
}

/// How many neighbouring problems make one task, and so are read together.
std::size_t problems_per_task(const Batch& batch, unsigned workers) {
  // A task's columns are copied together, and should stay in the nearest cache.
  constexpr std::size_t doubles_in_cache = 2048;
  constexpr std::size_t padding_of_column = 24;
  // However long the columns are, so many use all of each cache line in a matrix of rows.
  constexpr std::size_t columns_per_line = 16;
  const std::size_t most =
      std::max(doubles_in_cache / (batch.rows + padding_of_column), columns_per_line);
  if (workers == 1) return std::clamp<std::size_t>(Runner::slice / (batch.rows + 1), 1, most);

  // Several tasks for each worker even out their loads.
  constexpr std::size_t tasks_per_worker = 4;
  const std::size_t fit = 8 * Runner::slice / (batch.rows + 1);
  return std::clamp<std::size_t>(std::min(fit, batch.size / (tasks_per_worker * workers)), 1, most);
}

}  // namespace

void for_each_problem(Batch& batch, const Runner& runner, const Solve& solve) {
  const std::size_t count = batch.size;
  const unsigned workers = workers_across(batch, runner);
  const bool spread = workers > 1;
  const std::size_t width = problems_per_task(batch, workers);
  const Batch::Take take = [&](std::size_t index, const Problem& problem) {
    if (spread) {
      solve(index, problem, runner.alone());
    } else {
      solve(index, problem, runner.step(index, count));
      runner.checkpoint();
    }
  };

  Vector<Buffer<double>> scratches(workers);
  std::size_t begin = 0;
  while (begin < count) {
    const std::size_t end = batch.prepare(begin, runner);
    assert(begin < end && end <= count);
    runner.run((end - begin + width - 1) / width, workers, [&](std::size_t task, unsigned worker) {
      const std::size_t first = begin + task * width;
      const std::size_t last = std::min(first + width, end);
      const Runner alone = runner.alone();
      batch.read(first, last, scratches[worker], spread ? alone : runner, take);
      runner.report(static_cast<double>(last) / count);
    });
    begin = end;
  }
}

}  // namespace anomd
