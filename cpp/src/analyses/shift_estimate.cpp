#include "analyses/shift_estimate.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <span>

#include "analyses/needs.hpp"
#include "analyses/request.hpp"
#include "analyses/strata.hpp"
#include "anomd/options.hpp"
#include "anomd/shift.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/repetition.hpp"
#include "designs/design.hpp"
#include "estimates/confidence.hpp"
#include "estimates/shifts.hpp"
#include "estimates/strata.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// A table of counts that stands for at most so many values is written out to estimate a shift.
constexpr std::size_t most_repeated_for_shift = 100'000;

Shifts shifts_for(Analysis analysis) {
  switch (analysis) {
    case Analysis::rank_sum:
      return Shifts::differences;
    case Analysis::signed_rank:
      return Shifts::averages;
    default:
      assert(analysis == Analysis::sign_test);
      return Shifts::values;
  }
}

/// The values of the groups 0 and 1, each as often as it counts.
std::array<Vector<double>, 2> samples_by_label(const Problem& problem) {
  std::array<Vector<double>, 2> samples;
  for_each_repeated(problem.labels, max_values, [&](std::size_t row) {
    const std::size_t group = code_at(problem.labels, row);
    if (group < samples.size()) samples[group].push_back(problem.values[row]);
  });
  return samples;
}

/// For a problem without strata, whose samples lie end to end or else are told apart by labels.
ShiftEstimate shift_of_samples(Shifts kind, const Problem& problem, const Request& request,
                               const Runner& runner) {
  const auto between = [&](std::span<const double> x, std::span<const double> y) {
    return shift_of(kind, x, y, request.shift_level, request, runner);
  };
  const std::size_t first_size = problem.first_sample_size();
  if (first_size == 0 && kind == Shifts::differences) {
    const auto samples = samples_by_label(problem);
    return between(samples[0], samples[1]);
  }
  return between(problem.values.first(first_size), problem.values.subspan(first_size));
}

}  // namespace

ShiftEstimate analyse_shift(Analysis analysis, const Problem& problem, const Request& request,
                            const Runner& runner) {
  check_request(analysis, request);
  const Shifts kind = shifts_for(analysis);
  // The shift of a large table is found as it is within strata, from the rows as they are counted.
  const bool is_table = !problem.labels.row_counts.empty() && !problem.is_sparse();
  const bool is_large_table = is_table && total_of(problem.labels) > most_repeated_for_shift;
  if (!problem.has_strata() && !is_large_table) {
    return shift_of_samples(kind, problem, request, runner);
  }

  const SortedStrata sorted(analysis, problem, request, runner);
  const Design& design = sorted.design();
  const Problem& rows = sorted.problem;
  const bool can_be_written_out = design.n <= std::max(rows.values.size(), most_repeated_for_shift);
  if (design.strata == 1 && can_be_written_out) {
    return shift_of_samples(kind, rows, request, runner);
  }
  return stratified_shift({rows.values, rows.labels}, design, request.shift_level, request, runner);
}

}  // namespace anomd
