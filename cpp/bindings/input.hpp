// Python's `Batch`, as the core reads it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "batch/batch.hpp"
#include "batch/compressed.hpp"
#include "batch/matrix.hpp"
#include "batch/pairs.hpp"
#include "convert.hpp"
#include "data/codes.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/strata.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {

/// A view of the batch, which must outlive it. Without codes or blocks, each of its arrays is a
/// sample, and is given codes if they are to be `labelled`.
struct Input {
  Input(py::handle batch, const Execution& execution, bool labelled = true);

  /// A problem for each column and key. Sparse columns are written out if there are strata, or if
  /// they must be `whole`. This does not need the GIL.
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
    const bool was_float = single.at(index % single.size()) != 0;
    if (was_float) asked.epsilon = single_rounding;
    return asked;
  }

  /// Calls solve(index, problem, its own options, its runner) for each of the `problems`.
  template <class Asked, class Solve>
  void for_each(const Asked& asked, const Solve& solve, bool whole = false) {
    share_strata();
    for_each_problem(*problems(whole), runner,
                     [&](std::size_t index, const Problem& problem, const Runner& own) {
                       solve(index, problem, with_rounding(asked, index), own);
                     });
  }

  /// The number of problems.
  [[nodiscard]] std::size_t size() const { return columns * (keys ? keys->count : 1); }

  Runner runner;
  std::vector<Matrix> parts;
  std::vector<Compressed> sparse_parts;
  std::vector<std::span<const double>> covariates;
  std::optional<Labels> keys;
  std::size_t columns = 0;
  /// Whether each problem's values were rounded to floats. There is a byte for each problem, or
  /// fewer that repeat.
  std::string single;
  /// What all the problems share, which is everything but their values.
  Problem form;

 private:
  /// Reads the arrays of values, and returns each one's number of rows.
  std::vector<std::size_t> read_parts(py::handle batch);
  /// Reads a count for each row, or a column of counts for each column of values.
  void read_counts(py::handle counts);
  /// Sorts the rows into strata once, if several columns have the same rows.
  void share_strata();

  // The form may point into these.
  py::object counts_;
  Codes own_codes_;
  std::optional<Strata> plan_;
};

}  // namespace anomd::bindings
