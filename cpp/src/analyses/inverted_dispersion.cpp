#include "analyses/inverted_dispersion.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <numbers>
#include <span>

#include "analyses/dispersion.hpp"
#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/tails.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "estimates/confidence.hpp"
#include "estimates/inversion.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Writes the problem's values, with the shift taken from those of the first group.
void take_from_first(const Problem& problem, double shift, std::span<double> out,
                     const Runner& runner) {
  const bool in_blocks = problem.in_blocks();
  runner.slices(out.size(), [&](std::size_t begin, std::size_t end, unsigned /*worker*/) {
    for (std::size_t row = begin; row < end; ++row) {
      const std::size_t group = in_blocks ? row % 2 : code_at(problem.labels, row);
      out[row] = problem.values[row] - (group == 0 ? shift : 0);
    }
  });
}

/// Values that have no p-value, such as those that a shift has made all equal, are not rejected.
Verdict verdict_of(double shift, const Test& test, const Request& request) {
  const auto deviate = [](double log_p) { return normal_log_isf(log_p - std::numbers::ln2); };
  const auto family = static_cast<double>(request.family);
  return {.shift = shift,
          .rejected = test.pvalue * family <= request.alpha,
          .excess = deviate(test.log_pvalue) - deviate(std::log(request.alpha / family))};
}

/// A first step for the search: to an end of the usual interval, or failing that any length in the
/// data's units.
double first_step(const DispersionAnswer& answer, double estimate) {
  const auto [low, high] = answer.difference_interval;
  const auto& spreads = answer.groups.spreads;
  for (const double length : {high - estimate, estimate - low, std::max(spreads[0], spreads[1]),
                              std::abs(estimate), std::abs(answer.groups.centers[0])}) {
    if (std::isnormal(length) && length > 0) return length;
  }
  return 1;
}

/// Whether the least shift, by breaking every tie one way, moves the ranks by so many standard
/// errors that they, and not the size of the shift, settle an end of the interval.
bool ties_settle_an_end(const Problem& problem, const Request& request, const Runner& runner) {
  constexpr double most_errors = 4;  // benchmarks/inversion.py measures the coverage on each side.
  const Problem pooled = problem.has_strata() ? Problem{problem.values, problem.labels} : problem;
  const Sample sample(pooled, request, Reading::ranks, runner);
  const double m = sample.summary.moments.sizes[0];
  const double n = sample.summary.moments.sizes[1];
  const double tie_chance = sample.powers(Pairing::rank_by_rank).tied_pairs / (m + n) / (m + n - 1);
  const double error_of_superiority = std::sqrt((m + n + 1) / (12 * m * n));
  return tie_chance > most_errors * error_of_superiority;
}

}  // namespace

DispersionAnswer invert_dispersion(const Problem& problem, const Request& request,
                                   const Runner& runner) {
  assert(problem.labels.count == 2);
  Request asked = request;
  asked.goal = Goal::difference;
  DispersionAnswer answer = analyse_dispersion(problem, asked, runner);
  const bool has_test = answer.status == Status::ok || answer.status == Status::constant;
  double estimate = answer.difference;
  if (has_test && !problem.has_strata()) {
    estimate = answer.groups.centers[0] - answer.groups.centers[1];
  }
  if (!has_test || !std::isfinite(estimate)) {
    answer.difference_interval = no_interval;
    return answer;
  }

  Buffer<double> shifted(problem.values.size());
  const ShiftTest test = [&](double shift) {
    runner.checkpoint();
    take_from_first(problem, shift, shifted, runner);
    const DispersionAnswer own = analyse_dispersion(problem.with_values(shifted), asked, runner);
    return verdict_of(shift, own.effect.test, request);
  };
  answer.difference_interval = inverted(test, verdict_of(0, answer.effect.test, request), estimate,
                                        first_step(answer, estimate), request.alternative);
  const bool reads_order =
      request.equal_var && request.measure != Measure::variance && !answer.by_means;
  const bool varies = answer.status == Status::ok;
  answer.coarse = reads_order && varies && ties_settle_an_end(problem, request, runner);
  return answer;
}

}  // namespace anomd
