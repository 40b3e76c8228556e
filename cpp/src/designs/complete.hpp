// The data less what is missing.
#pragma once

#include <span>

#include "anomd/result.hpp"
#include "ordering/extent.hpp"
#include "summary/grouped.hpp"

namespace anomd {

/// A view of the caller's data, or of a copy if something had to go.
struct Complete {
  Status status = Status::ok;
  std::size_t dropped = 0;
  Grouped data;
  Extent range;
  Buffer<double> own_values;
  Codes own_codes;
};

/// Drops the rows that lack a value or a label.
Complete complete_rows(std::span<const double> values, const Labels& labels, bool omit_missing,
                       const Runner& runner);

/// Drops the blocks that lack a value, and groups the rest by treatment.
Complete complete_blocks(std::span<const double> cells, std::size_t treatments, bool omit_missing,
                         const Runner& runner);

}  // namespace anomd
