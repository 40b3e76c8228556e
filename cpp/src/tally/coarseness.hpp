// How much a histogram's rounding could matter to an analysis.
#pragma once

#include <cstddef>

#include "runtime/buffer.hpp"
#include "tally/histogram.hpp"

namespace anomd {

/// See `Tally::precision`.
double precision_of(const Bins& bins);

/// What rounding has done to the rows of one group. Rows with a missing value are left out.
struct Coarseness {
  double rows = 0;
  /// The chance that two rows share a bin that holds different values.
  double tied_share = 0;
  /// The rows in the bin of the median, or none if that holds one value.
  double rows_at_median = 0;
};

/// For each of the first so many groups.
Vector<Coarseness> coarseness_of(const Histogram& histogram, std::size_t groups);

}  // namespace anomd
