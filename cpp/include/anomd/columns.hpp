// The tests of each column of a matrix, and their adjustment by max-T. The columns share their
// design and the threads, so this is faster than a call for each, and gives the same answers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"

namespace anomd {

/// Which of a matrix's items are neighbours in memory.
enum class Order : std::uint8_t {
  row_major,     ///< one row after another, as in C and NumPy
  column_major,  ///< one column after another, as in Fortran, R and Eigen
};

/// A view of a dense matrix whose rows are the observations. NaN marks a missing value.
struct LabelledMatrix {
  /// Floats are taken to be rounded as floats, whatever `Options::epsilon` says.
  std::variant<std::span<const double>, std::span<const float>> values;
  std::size_t columns = 0;
  Order order = Order::row_major;
  Labels labels = {};  ///< a group for each row
  /// With strata, the tests are those of `stratified_oneway` and its kin.
  std::optional<Labels> strata = {};
};

/// Each of these reads the options that its namesake in analysis.hpp does. A column that cannot be
/// tested says why in its `status`.
std::vector<Table> oneway_columns(const LabelledMatrix& matrix, const Options& options = {},
                                  const Execution& execution = {});
std::vector<RankTest> kruskal_columns(const LabelledMatrix& matrix, const Options& options = {},
                                      const Execution& execution = {});
std::vector<RankTest> rank_sum_columns(const LabelledMatrix& matrix, const Options& options = {},
                                       const Execution& execution = {});
/// It refuses strata.
std::vector<Table> energy_columns(const LabelledMatrix& matrix, const Options& options = {},
                                  const Execution& execution = {});

/// P-values that hold the chance of any false rejection among the columns.
struct MaxT {
  /// None is below its column's own p-value, and it is NaN where that is.
  std::vector<double> pvalues;
  /// The arrangements that counted against each column. If no draw did, its p-value is a bound.
  std::vector<std::size_t> hits;
  std::size_t arrangements = 0;
  bool exact = false;  ///< whether those were all the arrangements, and not draws
};

/// Adjusts the `tests` that `oneway_columns` gave, by Westfall and Young's step-down max-T. It
/// draws `resamples` permutations of the rows, or takes them all if they are no more.
///
/// Reads `measure`, `resamples`, `seed` and `epsilon`. It refuses `Center::median`,
/// `equal_var = false`, and counted rows.
MaxT max_t(const LabelledMatrix& matrix, std::span<const Table> tests, const Options& options = {},
           const Execution& execution = {});

/// The same for the `tests` that `kruskal_columns` gave. It reads neither `measure` nor `center`.
MaxT max_t(const LabelledMatrix& matrix, std::span<const RankTest> tests,
           const Options& options = {}, const Execution& execution = {});

}  // namespace anomd
