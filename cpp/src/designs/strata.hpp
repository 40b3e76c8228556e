// From each row's group and stratum to a design.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Where the rows go when they are sorted by stratum. Those that lack a group or a stratum are left
/// out, as are those whose value is NaN, if the problem has values; and so are empty strata. A
/// problem without strata is taken as one stratum.
struct Strata {
  Strata(const Problem& problem, const Runner& runner);

  /// A column's values in the order of the sorted rows.
  [[nodiscard]] Buffer<double> sorted(std::span<const double> values, const Runner& runner) const;

  /// For each row as it was given, the index of its cell in the design.
  [[nodiscard]] Codes cell_codes() const;

  Design::Shared design;
  Codes codes;  ///< the groups of the sorted rows
  /// Whether every stratum has one value of each group. Its rows are then in the groups' order.
  bool complete = false;

 private:
  /// Sets `places_` and the codes, and returns where each stratum's rows start.
  Vector<std::size_t> sort_rows(const Problem& problem, const Labels& strata, const Runner& runner);
  /// Gives the sorted rows the counts that they had among the `given` ones.
  void carry_counts(const Labels& given);
  /// Puts the rows of each complete stratum in the order of their groups.
  void order_by_group(const Labels& given);

  /// Each given row's place among the sorted ones. A row that is left out has a place beyond them.
  Buffer<std::uint32_t> places_;
};

}  // namespace anomd
