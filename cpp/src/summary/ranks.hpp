// Rank scores and their sums. The score of a value with this mid-rank among n is
// r = 2·rank − n − 1. Scores are whole numbers, and add to zero.
#pragma once

#include <cstddef>
#include <span>

#include "anomd/analysis.hpp"
#include "data/grouped.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/quantiles.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

struct RankSums {
  Vector<double> groups;  ///< Each group's Σr.
  double within = 0;      ///< Σ r·(value·scale − its group's anchor), over all the groups.
  /// Σr² and Σr⁴, summed directly: the textbook n³ − Σt³ overflows, and cancels under heavy ties.
  double squares = 0;
  double fourths = 0;

  RankSums& operator+=(const RankSums& other) {
    add_each(groups, other.groups);
    within += other.within;
    squares += other.squares;
    fourths += other.fourths;
    return *this;
  }
  static auto stored(auto& self) {
    return std::tie(self.groups, self.within, self.squares, self.fourths);
  }
};

/// Ranks rows that have no counts, and on the way gives `quantiles` what it asks for. Unless
/// `sorted` is null, the rows are kept there, with their values if it has room for those. A short
/// column whose order is `known` is not sorted again.
RankSums rank_sums(const Grouped& data, const Moments& moments, Quantiles& quantiles,
                   SortedRows* sorted, const RowOrder* known, const Runner& runner);

/// Ranks counted rows, which need their values. They follow `start` of the `moments.n` values.
RankSums rank_sums(const SortedRows& rows, std::size_t start, const Moments& moments,
                   Quantiles& quantiles);

/// Writes each value's score times `factor`, plus `shift`.
void rank_scores(std::span<const double> values, double factor, double shift, std::span<double> out,
                 const Runner& runner, const RowOrder* known = nullptr);

/// Writes the scores of counted rows, times `factor`. The rows are those of `labels` from `first`
/// on, have this `order`, and stand for `n` values.
void counted_scores(const RowOrder& order, const Labels& labels, std::size_t first, std::size_t n,
                    double factor, std::span<double> out);

/// Writes the scores of one stratum's values, which are often very few.
void score_stratum(std::span<const double> values, std::span<double> scores, const Runner& runner);

}  // namespace anomd
