// From rows to one average for each subject and group.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "data/problem.hpp"
#include "designs/units.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// One column's average in each group. With subjects, the groups here are the units.
struct Averages {
  Vector<double> values;    ///< NaN for a group without values
  Vector<double> sizes;     ///< The number of rows behind each average.
  std::size_t dropped = 0;  ///< The rows that lacked a value or a label.
};

/// Each group's mean or median. Unless missing rows are omitted, one makes them all NaN.
Averages group_averages(const Problem& problem, const Options& options, const Runner& runner);

/// Each group's mean rank score, where the rows are ranked within strata of whole groups. In a
/// sparse column, the scores are measured from that of zero.
Averages mean_ranks(const Problem& problem, std::span<const std::uint32_t> stratum_of_group,
                    const Runner& runner);

/// Whether the groups differ in the rows that stand behind their averages. The problem's values are
/// the numbers of those rows.
bool rows_differ(const Problem& sizes, const Runner& runner);

/// The averages of one column, as the rows of a problem. The C++ interface uses this; Python takes
/// the same steps for many columns at once.
class SubjectRows {
 public:
  SubjectRows(std::span<const double> values, const Labels& labels, const Labels& subjects,
              const Options& options, const Runner& runner);

  /// If any subject is in two groups, the subjects are its strata.
  [[nodiscard]] Problem problem() const;
  /// See `rows_differ`.
  [[nodiscard]] bool unequal_rows(const Runner& runner) const;

  SubjectAverages averages;

 private:
  Vector<double> sizes_;
  std::size_t groups_;
  SubjectBlocks blocks_;
};

}  // namespace anomd
