// What a tally holds: histograms that have yet to be merged.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "tally/histogram.hpp"

namespace anomd {

/// Merging takes time for every cell, so a few new rows are not merged into a large histogram at
/// once. Each histogram is instead over twice as large as the next, and a cell is merged only a
/// logarithmic number of times. The histograms never change, so copies share them and cost nothing.
class HistogramStack {
 public:
  explicit HistogramStack(std::size_t most_bins) : most_bins_(most_bins) {}

  /// Throws if the tally would pass its limit on cells or on rows, and is then unchanged.
  void push(std::shared_ptr<const Histogram> histogram);
  void push(Histogram histogram) { push(std::make_shared<const Histogram>(std::move(histogram))); }

  /// The one histogram of all the rows.
  [[nodiscard]] std::shared_ptr<const Histogram> whole() const;

  [[nodiscard]] std::size_t most_bins() const { return most_bins_; }
  [[nodiscard]] std::uint64_t rows() const { return rows_; }
  /// The `whole` has dropped at least so many.
  [[nodiscard]] unsigned dropped_bits() const;

 private:
  std::size_t most_bins_;
  std::uint64_t rows_ = 0;
  std::vector<std::shared_ptr<const Histogram>> layers_;
};

}  // namespace anomd
