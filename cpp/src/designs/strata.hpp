// From each row's group and stratum to a design.
#pragma once

#include "data/problem.hpp"
#include "designs/design.hpp"

namespace anomd {

/// Where the rows go when they are sorted by stratum. Those that lack a group or a stratum are left
/// out, as are those whose value is NaN, if the problem has values; and so are empty strata. No
/// strata are one.
struct Strata {
  Strata(const Problem& problem, const Runner& runner);

  [[nodiscard]] Buffer<double> sorted(std::span<const double> values, const Runner& runner) const;

  /// For each row as it was given, the index of its cell in the design.
  [[nodiscard]] Codes cell_codes() const;

  Design::Shared design;
  Codes codes;  ///< the groups of the sorted rows
  /// Every stratum has one value of each group. Its rows are then in the groups' order.
  bool complete = false;

 private:
  Buffer<std::uint32_t> places_;  ///< beyond the design's rows for one that is left out
};

}  // namespace anomd
