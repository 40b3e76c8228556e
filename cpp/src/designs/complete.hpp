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
  double infinity = undefined;  ///< with either sign, the finite value that stands for it
};

struct Admit {
  bool missing = true;    ///< false: a NaN or a missing label gives Status::missing
  bool infinite = false;  ///< true: only the order of the values will be read
};

/// Replaces ±infinity by ± a finite value beyond all the others, and returns that. It is NaN if
/// none was needed, and infinite if there is none to be had.
double replace_infinities(std::span<double> values);

/// Gives each group that holds an infinity its true mean, and no spread.
void restore_infinities(const Complete& complete, Groups& groups);

/// Drops the rows that lack a value or a label.
Complete complete_rows(std::span<const double> values, const Labels& labels, Admit admit,
                       const Runner& runner);

/// Drops the blocks that lack a value, and groups the rest by treatment.
Complete complete_blocks(std::span<const double> cells, std::size_t treatments, Admit admit,
                         const Runner& runner);

}  // namespace anomd
