#include "data/complete.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

namespace anomd {
namespace {

/// Takes the first `kept` of its own values in place of the caller's. It has their range, unless
/// any of the caller's was `infinite`.
void adopt(Complete& complete, std::size_t kept, bool infinite, Admit admit, const Runner& runner) {
  complete.dropped = complete.data.size() - kept;
  complete.data.values = complete.own_values.first(kept);
  if (infinite && admit.infinite) {
    complete.infinity = replace_infinities(complete.own_values.first(kept), admit.magnitude);
  }
  if (infinite) complete.range = extent(complete.data.values, runner);
  if (infinite && !(admit.infinite && complete.range.finite())) complete.status = Status::infinite;
}

/// What a slice of the rows holds, less those that are missing.
struct Slice {
  std::size_t kept = 0;
  Extent range;
  bool infinite = false;  ///< in any row
  std::size_t start = 0;  ///< how many are kept before it
};

template <class Code>
Slice survey_slice(std::span<const double> values, std::span<const Code> codes, std::size_t count) {
  const std::size_t largest = largest_code(codes);
  if (largest > count) throw std::invalid_argument("a group code exceeds their count");
  const Extent all = extent(values);
  if (largest < count && all.finite()) return {values.size(), all};
  return simd::vectorised([=, missing = static_cast<std::uint32_t>(count)] {
    std::uint32_t lost = 0;
    std::uint32_t infinite = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      lost += unsigned{std::isnan(values[i])} | unsigned{codes[i] == missing};
      infinite += unsigned{std::abs(values[i]) == HUGE_VAL};
    }
    return Slice{values.size() - lost, {}, infinite > 0};
  });
}

template <class Code>
void drop_missing(Complete& complete, std::span<const Code> codes, Admit admit,
                  const Runner& runner) {
  const auto values = complete.data.values;
  const std::size_t count = complete.data.groups();
  Vector<Slice> slices((values.size() + Runner::slice - 1) / Runner::slice);
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    slices[begin / Runner::slice] =
        survey_slice(values.subspan(begin, end - begin), codes.subspan(begin, end - begin), count);
  });
  std::size_t kept = 0;
  bool infinite = false;
  for (Slice& slice : slices) {
    infinite |= slice.infinite;
    slice.start = std::exchange(kept, kept + slice.kept);
  }
  const auto range = [&] {
    Extent all;
    for (const Slice& slice : slices) {
      if (slice.kept > 0) all = slice.start == 0 ? slice.range : all.with(slice.range);
    }
    return all;
  };
  if (kept == values.size() && !infinite) {
    complete.range = range();
    return;
  }

  complete.own_values = Buffer<double>(kept);
  complete.own_codes = Codes(kept, count);
  complete.own_codes.visit([&]<class Kept>(std::span<Kept> kept_codes) {
    runner.slices(values.size(), [&](std::size_t begin, std::size_t, unsigned) {
      Slice& slice = slices[begin / Runner::slice];
      const double* value = &values[begin];
      const Code* code = &codes[begin];
      double* const out = complete.own_values.data();
      Kept* const out_codes = kept_codes.data();
      const std::size_t missing = count;
      for (std::size_t at = slice.start, end = at + slice.kept; at < end; ++value, ++code) {
        simd::prefetch(value, simd::stream_distance);
        simd::prefetch(out + at, simd::stream_distance);
        const double y = out[at] = *value;
        const std::size_t group = *code;
        out_codes[at] = static_cast<Kept>(group);
        at += unsigned{!std::isnan(y)} & unsigned{group != missing};
      }
      slice.range = extent({out + slice.start, slice.kept});
    });
    complete.data.labels.codes = std::span<const Kept>(kept_codes);
  });
  complete.range = range();
  adopt(complete, kept, infinite, admit, runner);
}

Complete complete_rows(std::span<const double> values, const Labels& labels, Admit admit,
                       const Runner& runner) {
  check_rows(values, labels);
  Complete complete;
  complete.data = {values, labels};
  std::visit([&](auto codes) { drop_missing(complete, codes, admit, runner); }, labels.codes);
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
    complete.range = extent(complete.own_values.first(kept), runner);
    const bool infinite = std::ranges::any_of(cells, [](double y) { return std::isinf(y); });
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
    if (std::abs(value) == complete.infinity)
      sums[code_at(complete.data.labels, i)] += value * HUGE_VAL;
  }
  return sums;
}

Complete complete_problem(const Problem& problem, Admit admit, const Runner& runner) {
  Complete complete = problem.blocks
                          ? complete_blocks(problem.values, problem.labels.count, admit, runner)
                          : complete_rows(problem.values, problem.labels, admit, runner);
  complete.data.zeros = problem.zeros;
  complete.dropped += problem.dropped + (problem.zeros.empty() ? 0 : problem.zeros.back());
  if (!admit.missing && complete.dropped > 0 && complete.status != Status::infinite)
    complete.status = Status::missing;
  return complete;
}

}  // namespace anomd
