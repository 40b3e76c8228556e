// Python's `Batch`, as the core reads it.
#pragma once

#include "batch/sparse.hpp"
#include "convert.hpp"
#include "data/rounding.hpp"
#include "designs/strata.hpp"

namespace anomd::bindings {

/// A view of the batch, which must outlive it. Without codes or blocks, each of its arrays is a
/// sample, and is given codes if they are to be `labelled`.
struct Input {
  Input(py::handle batch, const Execution& execution, bool labelled = true);

  /// One for each column and key. Sparse columns are written out within strata, or if they
  /// must be `whole`. It does not need the GIL.
  [[nodiscard]] std::unique_ptr<Batch> problems(bool whole = false) const;

  /// The pairs of the only column's groups, two `codes` for each. If the analysis is `grouped`, the
  /// pairs of a problem in blocks are blocks too. Otherwise one sample follows the other.
  [[nodiscard]] Pairs pairs(std::span<const std::uint32_t> codes, bool grouped) const;

  /// If there are strata, labels each row by its cell of their design instead of by its group.
  /// Sparse columns then stay sparse. It does not need the GIL.
  void label_by_cell();

  /// The options for one problem, which allow for its having been stored as floats.
  template <class Asked>
  [[nodiscard]] Asked with_rounding(Asked asked, std::size_t index) const {
    if (single.at(index % single.size()) != 0) asked.epsilon = single_rounding;
    return asked;
  }

  /// Calls solve(index, problem, its own options, its runner) for each of those. Their strata are
  /// planned once.
  template <class Asked, class Solve>
  void for_each(const Asked& asked, const Solve& solve, bool whole = false) {
    if (form.strata && columns > 1 && !keys) form.plan = &plan.emplace(form, runner);
    for_each_problem(*problems(whole), runner,
                     [&](std::size_t index, const Problem& problem, const Runner& own) {
                       solve(index, problem, with_rounding(asked, index), own);
                     });
  }

  [[nodiscard]] std::size_t size() const { return columns * (keys ? keys->count : 1); }

  Runner runner;
  std::vector<Matrix> parts;
  std::vector<Compressed> sparse_parts;
  std::vector<std::span<const double>> covariates;
  std::optional<Labels> keys;
  std::size_t columns = 0;
  std::string single;  ///< a byte for each problem, or fewer that repeat
  Problem form;
  Codes own_codes;
  std::optional<Strata> plan;
};

}  // namespace anomd::bindings
