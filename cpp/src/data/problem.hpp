// One column of data, as an analysis is given it, and the limits that are checked first.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>

#include "anomd/analysis.hpp"
#include "data/grouped.hpp"

namespace anomd {

class Design;
struct Strata;

struct Problem {
  /// They may be missing or infinite.
  std::span<const double> values;
  /// In blocks, only their count is read.
  Labels labels;
  /// The values are complete blocks, one after another.
  bool blocks = false;
  /// Where the values are two samples end to end, the size of the first; otherwise zero.
  std::size_t first = 0;
  /// See `Grouped::zeros`.
  std::span<const std::size_t> zeros;
  /// If it has only some of its batch's groups, their codes there.
  std::span<const std::uint32_t> places;
  /// Each row's stratum, if groups are compared only within those. The rows are then not sparse.
  std::optional<Labels> strata;
  /// The same, sorted out once for all the columns of a batch.
  const Strata* plan = nullptr;
  /// If the rows are sorted into uneven strata already, their design.
  std::shared_ptr<const Design> design;
  /// How many more rows were left out before, for lack of a value or a label.
  std::size_t dropped = 0;
};

inline Problem as_problem(const Grouped& data) {
  return {.values = data.values, .labels = data.labels, .zeros = data.zeros};
}

inline void check_size(std::size_t n) {
  if (n > max_values) {
    throw std::invalid_argument("an analysis in memory takes at most 4,000,000,000 values");
  }
}

inline void check_rows(std::span<const double> values, const Labels& labels) {
  check_size(std::max(values.size(), labels.count));
  if (size_of(labels) != values.size()) throw std::invalid_argument("each value needs one label");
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
