// The checks of sizes and options that come before any analysis. Each throws
// std::invalid_argument.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "data/labels.hpp"

namespace anomd {

inline void check_size(std::size_t n) {
  if (n > max_values) {
    throw std::invalid_argument("an analysis in memory takes at most 4,000,000,000 values");
  }
}

inline void check_rows(const Labels& labels) {
  check_size(std::max(size_of(labels), labels.count));
  if (labels.row_counts.size() > size_of(labels)) {
    throw std::invalid_argument("there are more counts than values");
  }
  std::uint64_t total = 0;
  for (const std::uint64_t count : labels.row_counts) {
    if (count > max_total - total) {
      throw std::invalid_argument("the counts must add to at most 1,000,000,000,000,000");
    }
    total += count;
  }
}

inline void check_rows(std::span<const double> values, const Labels& labels) {
  if (size_of(labels) != values.size()) throw std::invalid_argument("each value needs one label");
  check_rows(labels);
}

inline void check_options(const Options& options) {
  if (!(options.alpha > 0 && options.alpha < 1)) {
    throw std::invalid_argument("alpha must lie between 0 and 1");
  }
  if (options.resamples < 1 || options.resamples > max_resamples) {
    throw std::invalid_argument("the number of resamples must be from 1 to 100,000,000");
  }
  if (!(options.epsilon > 0 && options.epsilon < 1)) {
    throw std::invalid_argument("epsilon must lie between 0 and 1");
  }
}

}  // namespace anomd
