// Values with their group codes.
#pragma once

#include <cstddef>
#include <span>

#include "anomd/analysis.hpp"

namespace anomd {

/// A value, and how often it occurs in any of the groups.
struct Tie {
  double value;
  double count;
};

/// A view of some rows. Once they are complete, their values are finite and their codes are below
/// `labels.count`. A row may be counted, and so stand for many equal ones. That is so in a table of
/// counts, in the tallies of a rounded column, and for the zeros that end a sparse column.
struct Grouped {
  std::span<const double> values;
  Labels labels;

  [[nodiscard]] std::size_t size() const { return values.size(); }
  [[nodiscard]] std::size_t groups() const { return labels.count; }
  [[nodiscard]] bool counted() const { return !labels.row_counts.empty(); }
};

}  // namespace anomd
