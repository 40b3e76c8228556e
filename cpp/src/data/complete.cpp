#include "data/complete.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace anomd {
namespace {

template <class Code>
std::size_t largest_code(std::span<const Code> codes) {
  return simd::vectorised([codes] {
    Code largest = 0;
    for (const Code code : codes) largest = std::max(largest, code);
    return largest;
  });
}

/// Takes the first `kept` of its own values in place of the caller's.
void adopt(Complete& complete, std::size_t kept, Admit admit, const Runner& runner) {
  const auto given = complete.data.values;
  complete.dropped = given.size() - kept;
  complete.data.values = complete.own_values.first(kept);
  const bool infinite = std::ranges::any_of(given, [](double value) { return std::isinf(value); });
  if (infinite && admit.infinite) {
    complete.infinity = replace_infinities(complete.own_values.first(kept), admit.magnitude);
  }
  complete.range = extent(complete.data.values, runner);
  if (infinite && !(admit.infinite && complete.range.finite())) {
    complete.status = Status::infinite;
  } else if (!admit.missing && complete.dropped > 0) {
    complete.status = Status::missing;
  }
}

Complete complete_rows(std::span<const double> values, const Labels& labels, Admit admit,
                       const Runner& runner) {
  check_size(values.size());
  check_size(labels.count);
  Complete complete;
  complete.data = {values, labels};
  complete.range = extent(values, runner);
  const auto drop_missing = [&](auto codes) {
    if (codes.size() != values.size()) throw std::invalid_argument("each value needs one label");
    const std::size_t largest = largest_code(codes);
    if (largest > labels.count) throw std::invalid_argument("a group code exceeds their count");
    if (values.empty() || (complete.range.finite() && largest < labels.count)) return;

    complete.own_values = Buffer<double>(values.size());
    complete.own_codes = Codes(values.size(), labels.count);
    complete.own_codes.visit([&]<class Code>(std::span<Code> kept_codes) {
      std::size_t kept = 0;
      for (std::size_t i = 0; i < values.size(); ++i) {
        complete.own_values[kept] = values[i];
        kept_codes[kept] = static_cast<Code>(codes[i]);
        kept += !std::isnan(values[i]) && codes[i] != labels.count;
      }
      complete.data.labels.codes = std::span<const Code>(kept_codes.first(kept));
      adopt(complete, kept, admit, runner);
    });
  };
  std::visit(drop_missing, labels.codes);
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
    adopt(complete, kept, admit, runner);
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

std::vector<double> infinite_means(const Complete& complete) {
  if (!std::isfinite(complete.infinity)) return {};
  std::vector<double> sums(complete.data.groups());
  const auto add = [&](auto codes) {
    for (std::size_t i = 0; i < codes.size(); ++i) {
      const double value = complete.data.values[i];
      if (std::abs(value) == complete.infinity) sums[codes[i]] += value * HUGE_VAL;
    }
  };
  std::visit(add, complete.data.labels.codes);
  return sums;
}

Complete complete_problem(const Problem& problem, Admit admit, const Runner& runner) {
  if (problem.blocks) return complete_blocks(problem.values, problem.labels.count, admit, runner);
  Complete complete = complete_rows(problem.values, problem.labels, admit, runner);
  complete.data.zeros = problem.zeros;
  if (!problem.zeros.empty() && problem.zeros.back() > 0) {
    complete.dropped += problem.zeros.back();
    if (!admit.missing && complete.status == Status::ok) complete.status = Status::missing;
  }
  return complete;
}

}  // namespace anomd
