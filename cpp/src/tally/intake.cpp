#include "tally/intake.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <variant>

#include "anomd/analysis.hpp"
#include "data/bin_counter.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "tally/histogram.hpp"

namespace anomd {
namespace {

/// The most counts that a counter may come to hold, which is 32 MB.
constexpr std::size_t most_counter_cells = std::size_t{1} << 23U;
/// More threads would add memory and merging, but no speed: the rows could not be read as fast.
constexpr unsigned most_counters = 8;
/// A batch is taken in parts of so many rows. That bounds the memory of sorting them, at about 50
/// bytes a row, and the time until a limit or a cancellation is noticed.
constexpr std::size_t most_sorted_rows = std::size_t{1} << 20U;
constexpr std::size_t most_counted_rows = std::size_t{1} << 30U;

/// Some neighbouring rows, with their counts.
Labels labels_between(const Labels& labels, std::size_t begin, std::size_t end) {
  Labels some = some_of(labels, begin, end - begin);
  const std::size_t singles = single_rows(labels);
  if (end > singles) {
    const std::size_t first = std::max(begin, singles);
    some.row_counts = labels.row_counts.subspan(first - singles, end - first);
  }
  return some;
}

bool is_identity(std::span<const std::uint32_t> numbers) {
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i] != i) return false;
  }
  return true;
}

/// The bins that a counter may hold before it must drop more bits. Dropping the first few joins
/// hardly any, so a counter of exact values waits until it has twice as many as the tally will.
/// Any other stays as small as it can, for the cache's sake, with two more for the infinities.
std::size_t counter_capacity(std::size_t most_bins, unsigned dropped_bits) {
  // So many bins are left once a counter can drop no more bits.
  constexpr std::size_t coarsest_bins = std::size_t{1} << (64 - BinCounter::most_dropped_bits);
  return std::max(dropped_bits == 0 ? 2 * most_bins : most_bins + 2, coarsest_bins);
}

/// An empty counter that drops so many bits, as far as a counter can.
BinCounter empty_counter(std::size_t width, std::size_t most_bins, unsigned dropped_bits) {
  const unsigned bits = std::min(dropped_bits, BinCounter::most_dropped_bits);
  return {width, counter_capacity(most_bins, bits), bits};
}

/// Returns a counter of the same rows in at most `most_bins`.
BinCounter coarsened(const BinCounter& counter, std::size_t most_bins) {
  const unsigned bits = join_bins(ascending_bins(counter).first, most_bins).bins.dropped_bits;
  BinCounter coarse = empty_counter(counter.width(), most_bins, bits);
  coarse.add(counter);
  return coarse;
}

/// Some bits that any tally of these values must drop. Sorting the first few of a long batch finds
/// those sooner than counters that fill and are rebuilt.
unsigned foreseen_bits(std::span<const double> values, std::size_t most_bins,
                       const Runner& runner) {
  const std::size_t sorted = 4 * most_bins;
  const bool is_long = values.size() >= 2 * sorted;
  return is_long ? bits_to_drop(values.first(sorted), most_bins, runner) : 0;
}

}  // namespace

void Intake::add(std::span<const double> values, const Labels& labels,
                 std::span<const std::uint32_t> groups, const Runner& runner) {
  check_rows(values, labels);
  const std::size_t largest = std::visit([](auto all) { return largest_code(all); }, labels.codes);
  if (largest > labels.count || groups.size() != labels.count)
    throw std::invalid_argument("a code exceeds their count");
  Vector<std::uint32_t> group_of_code(groups.begin(), groups.end());
  if (largest == labels.count) group_of_code.push_back(no_group);

  std::optional<Vector<std::uint32_t>> columns;
  const std::size_t step = labels.row_counts.empty() ? most_counted_rows : most_sorted_rows;
  std::size_t begin = 0;
  while (begin < values.size()) {
    if (counted_ >= most_counted_rows) empty_counters(runner);  // lest a count pass 32 bits
    if (labels.row_counts.empty()) columns = columns_for(group_of_code, runner);
    const std::size_t end = std::min(begin + (columns ? step : most_sorted_rows), values.size());
    const auto some_values = values.subspan(begin, end - begin);
    const Labels some_labels = labels_between(labels, begin, end);
    if (columns) {
      count(some_values, some_labels, *columns, runner);
    } else {
      stack_.push(
          histogram_of(some_values, some_labels, group_of_code, stack_.most_bins(), runner));
    }
    runner.checkpoint();
    begin = end;
  }
}

std::optional<Vector<std::uint32_t>> Intake::columns_for(std::span<const std::uint32_t> groups,
                                                         const Runner& runner) {
  const std::size_t widest = most_counter_cells / counter_capacity(stack_.most_bins(), 0);
  if (groups.size() > widest) return std::nullopt;
  const auto column_of = [&](std::uint32_t group) -> std::size_t {
    return std::ranges::find(column_groups_, group) - column_groups_.begin();
  };
  const auto is_new = [&](std::uint32_t group) {
    return column_of(group) == column_groups_.size();
  };
  const std::size_t needed = column_groups_.size() + std::ranges::count_if(groups, is_new);
  if (needed > width_) {
    // Groups that come and go, as days do, would otherwise empty the counters at every batch.
    const bool groups_have_changed = width_ > 0;
    empty_counters(runner);
    width_ = groups_have_changed ? std::min(2 * std::max(needed, groups.size()), widest) : needed;
  }
  Vector<std::uint32_t> columns;
  for (const std::uint32_t group : groups) {
    if (is_new(group)) column_groups_.push_back(group);
    columns.push_back(column_of(group));
  }
  return columns;
}

void Intake::count(std::span<const double> values, const Labels& labels,
                   std::span<const std::uint32_t> columns, const Runner& runner) {
  const std::size_t most_bins = stack_.most_bins();
  const unsigned workers = std::min(runner.workers_for(values.size()), most_counters);
  unsigned bits = stack_.dropped_bits();
  if (counters_.empty()) bits = std::max(bits, foreseen_bits(values, most_bins, runner));
  while (counters_.size() < workers) counters_.push_back(empty_counter(width_, most_bins, bits));

  // Most batches have the same groups as the first, and their codes then need no translation.
  const bool codes_are_columns = is_identity(columns);
  constexpr std::size_t part = 4096;
  const std::size_t tasks = (values.size() + Runner::slice - 1) / Runner::slice;
  runner.run(tasks, workers, [&](std::size_t task, unsigned worker) {
    BinCounter& counter = counters_[worker];
    std::array<std::uint32_t, part> own_columns;
    std::size_t at = task * Runner::slice;
    const std::size_t end = std::min(at + Runner::slice, values.size());
    while (at < end) {
      const std::size_t size = std::min(part, end - at);
      const auto add_part = [&](auto codes) {
        if (codes_are_columns) return counter.add(values.subspan(at, size), &codes[at]);
        for (std::size_t i = 0; i < size; ++i) own_columns[i] = columns[codes[at + i]];
        return counter.add(values.subspan(at, size), own_columns.data());
      };
      at += std::visit(add_part, labels.codes);
      if (counter.overflows()) counter = coarsened(counter, most_bins);
    }
  });
  counted_ += values.size();
}

void Intake::empty_counters(const Runner& runner) {
  if (!counters_.empty()) {
    // The coarsest counter can take in all the others.
    const auto coarsest = std::ranges::max_element(counters_, {}, &BinCounter::dropped_bits);
    for (const BinCounter& other : counters_) {
      if (&other != &*coarsest) coarsest->add(other);
      runner.checkpoint();
    }
    stack_.push(histogram_of(*coarsest, column_groups_, stack_.most_bins()));
  }
  counters_.clear();
  column_groups_.clear();
  counted_ = 0;
}

HistogramStack Intake::finish(const Runner& runner) {
  empty_counters(runner);
  return stack_;
}

}  // namespace anomd
