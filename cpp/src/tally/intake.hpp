// Reading batches of rows into a tally.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "anomd/analysis.hpp"
#include "data/bin_counter.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "tally/stack.hpp"

namespace anomd {

/// Adds batches to a copy of a tally's histograms. Single rows of a few groups go to a `BinCounter`
/// for each thread, which lasts from one batch to the next. Any other rows are sorted. If a call
/// throws, the intake must be discarded.
class Intake {
 public:
  explicit Intake(HistogramStack start) : stack_(std::move(start)) {}

  /// Code c of the labels is the group groups[c]. The missing code is `no_group`.
  void add(std::span<const double> values, const Labels& labels,
           std::span<const std::uint32_t> groups, const Runner& runner);

  /// The histograms, with all that has been added.
  HistogramStack finish(const Runner& runner);

 private:
  /// Gives each group a column of the counters, and returns each code's. It returns nothing if
  /// there are too many groups.
  std::optional<Vector<std::uint32_t>> columns_for(std::span<const std::uint32_t> groups,
                                                   const Runner& runner);
  void count(std::span<const double> values, const Labels& labels,
             std::span<const std::uint32_t> columns, const Runner& runner);
  void empty_counters(const Runner& runner);

  HistogramStack stack_;
  Vector<BinCounter> counters_;
  Vector<std::uint32_t> column_groups_;  ///< The group of each column that is in use.
  std::size_t width_ = 0;                ///< The columns that the counters have.
  std::size_t counted_ = 0;              ///< The rows that are in the counters.
};

}  // namespace anomd
