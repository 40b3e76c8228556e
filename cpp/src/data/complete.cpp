#include "data/complete.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <limits>
#include <span>
#include <stdexcept>
#include <variant>

#include "anomd/analysis.hpp"
#include "anomd/result.hpp"
#include "data/codes.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "data/problem.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// Makes the first `kept` of the copied values the data, in place of the caller's. `infinite` says
/// whether any of the caller's values was infinite.
void adopt(Complete& complete, std::size_t kept, bool infinite, Admit admit, const Runner& runner) {
  complete.data.values = complete.own_values.first(kept);
  if (infinite && admit.infinite) {
    complete.infinity = replace_infinities(complete.own_values.first(kept), admit.magnitude);
  }
  complete.range = extent(complete.data.values, runner);
  const bool replaced = admit.infinite && complete.range.finite();
  if (infinite && !replaced) complete.status = Status::infinite;
}

template <class Code>
Complete complete_rows(std::span<const double> values, std::span<const Code> codes,
                       const Labels& labels, Admit admit, const Runner& runner) {
  const std::size_t count = labels.count;
  const auto counts = labels.row_counts;
  const std::size_t largest = largest_code(codes);
  if (largest > count) throw std::invalid_argument("a group code exceeds their count");
  Complete complete{.data = {values, labels}, .range = extent(values, runner)};
  const bool all_labelled = largest < count;
  const bool all_count = std::ranges::count(counts, 0) == 0;
  if (all_labelled && all_count && complete.range.finite()) return complete;

  complete.own_values = Buffer<double>(values.size());
  double* const out = complete.own_values.data();
  complete.own_codes = Codes(values.size(), count);
  std::size_t kept = 0;
  unsigned infinite = 0;
  complete.own_codes.visit([&]<class Kept>(std::span<Kept> own) {
    std::size_t at = 0;
    // Copies a row, and returns whether it is complete. There is no branch: every row is written,
    // and the next one overwrites an incomplete one.
    const auto keep = [&](std::size_t i) {
      const double value = values[i];
      out[at] = value;
      own[at] = static_cast<Kept>(codes[i]);
      infinite |= unsigned{std::abs(value) == HUGE_VAL};
      const unsigned whole = unsigned{!std::isnan(value)} & unsigned{codes[i] != count};
      at += whole;
      return whole != 0;
    };
    const std::size_t singles = single_rows(labels);
    for (std::size_t i = 0; i < singles; ++i) keep(i);
    for (std::size_t i = 0; i < counts.size(); ++i) {
      if (counts[i] == 0) continue;
      const bool whole = keep(singles + i);
      if (whole) complete.own_codes.row_counts.push_back(counts[i]);
    }
    kept = at;
  });
  complete.own_codes.resize(kept);
  complete.data.labels = complete.own_codes.labels();
  complete.dropped = total_of(labels) - total_of(complete.data.labels);
  adopt(complete, kept, infinite != 0, admit, runner);
  return complete;
}

Complete complete_blocks(std::span<const double> cells, std::size_t treatments, Admit admit,
                         const Runner& runner) {
  check_size(cells.size());
  if (treatments == 0 || cells.size() % treatments != 0) {
    throw std::invalid_argument("each block needs a cell for every treatment");
  }
  Complete complete;
  complete.data.values = cells;
  complete.range = extent(cells, runner);
  if (!complete.range.finite()) {
    complete.own_values = Buffer<double>(cells.size());
    std::size_t kept = 0;
    for (std::size_t at = 0; at < cells.size(); at += treatments) {
      const auto block = cells.subspan(at, treatments);
      if (std::ranges::any_of(block, [](double value) { return std::isnan(value); })) continue;
      std::ranges::copy(block, &complete.own_values[kept]);
      kept += treatments;
    }
    const bool infinite = std::ranges::any_of(cells, [](double y) { return std::isinf(y); });
    complete.dropped = cells.size() - kept;
    adopt(complete, kept, infinite, admit, runner);
  }
  const std::size_t blocks = complete.data.size() / treatments;
  complete.own_codes = cyclic_codes(blocks, treatments);
  complete.data.labels = complete.own_codes.labels();
  if (complete.status == Status::ok && (blocks < 2 || treatments < 2)) {
    complete.status = Status::too_few_groups;
  }
  return complete;
}

}  // namespace

double replace_infinities(std::span<double> values, double magnitude) {
  constexpr double most = std::numeric_limits<double>::max();
  double largest = magnitude;
  bool needed = false;
  for (const double value : values) {
    needed |= std::isinf(value);
    if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
  }
  if (!needed) return undefined;
  if (largest == most) return std::numeric_limits<double>::infinity();
  const double beyond = largest > 0 ? std::min(2 * largest, most) : 1;
  for (double& value : values) value = std::clamp(value, -beyond, beyond);
  return beyond;
}

Vector<double> infinite_means(const Complete& complete) {
  if (!std::isfinite(complete.infinity)) return {};
  Vector<double> sums(complete.data.groups());
  for (std::size_t i = 0; i < size_of(complete.data.labels); ++i) {
    const double value = complete.data.values[i];
    if (std::abs(value) == complete.infinity) {
      sums[code_at(complete.data.labels, i)] += value * HUGE_VAL;
    }
  }
  return sums;
}

Complete complete_problem(const Problem& problem, Admit admit, const Runner& runner) {
  const std::size_t count = problem.labels.count;
  const auto of_rows = [&](auto codes) {
    check_rows(problem.values, problem.labels);
    return complete_rows(problem.values, codes, problem.labels, admit, runner);
  };
  Complete complete = problem.in_blocks() ? complete_blocks(problem.values, count, admit, runner)
                                          : std::visit(of_rows, problem.labels.codes);
  complete.dropped += problem.dropped;
  const bool refuses_missing = !admit.missing && complete.dropped > 0;
  if (refuses_missing && complete.status != Status::infinite) complete.status = Status::missing;
  return complete;
}

}  // namespace anomd
