// Leaving out the rows that are missing, and replacing the values that are infinite.
#pragma once

#include <cstddef>
#include <span>

#include "anomd/result.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/problem.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A problem's complete rows. `data` is a view of the caller's rows if they could all stay as they
/// are, and otherwise of the copies in `own_values` and `own_codes`.
struct Complete {
  Status status = Status::ok;
  std::size_t dropped = 0;
  Grouped data;
  Extent range;
  Buffer<double> own_values;
  Codes own_codes;
  /// The finite value that stands for infinity, with either sign. See `replace_infinities`.
  double infinity = undefined;
};

/// Which faults in the data an analysis can live with.
struct Admit {
  /// If this is false, a NaN or a missing label gives Status::missing.
  bool missing = true;
  /// This may be true if only the order of the values will be read.
  bool infinite = false;
  /// The largest magnitude of any finite values that are elsewhere. Infinity must lie beyond them
  /// too.
  double magnitude = 0;
};

/// Replaces ±infinity by ± a finite value beyond `magnitude` and all the others, and returns that
/// value. It returns NaN if none was needed, and infinity if no finite double lies beyond the
/// others.
double replace_infinities(std::span<double> values, double magnitude = 0);

/// The sum of the infinities that each group held, which is its mean unless it is zero. The list is
/// empty if there were no infinities.
Vector<double> infinite_means(const Complete& complete);

/// Drops the rows that lack a value or a label. In blocks it drops whole blocks, and labels the
/// rest by treatment.
Complete complete_problem(const Problem& problem, Admit admit, const Runner& runner);

}  // namespace anomd
