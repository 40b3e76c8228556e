// The data less what is missing.
#pragma once

#include "data/problem.hpp"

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
  double magnitude = 0;   ///< of finite values elsewhere, which infinity must also lie beyond
};

/// Replaces ±infinity by ± a finite value beyond `magnitude` and all the others, and returns that.
/// It is NaN if none was needed, and infinite if there is none to be had.
double replace_infinities(std::span<double> values, double magnitude = 0);

/// The sum of the infinities that each group held; empty if there were none.
Vector<double> infinite_means(const Complete& complete);

/// Drops the rows that lack a value or a label. In blocks it drops whole blocks, and labels the
/// rest by treatment.
Complete complete_problem(const Problem& problem, Admit admit, const Runner& runner);

}  // namespace anomd
