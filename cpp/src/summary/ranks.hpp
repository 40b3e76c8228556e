// Sums of rank scores, r = 2·rank − n − 1.
#pragma once

#include "summary/quantiles.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

struct RankSums {
  Vector<double> groups;  ///< Σr
  double within = 0;      ///< Σ r·(value·scale − anchor)
  /// Σr² and Σr⁴, summed directly: the textbook n³ − Σt³ overflows, and cancels under heavy ties.
  double squares = 0;
  double fourths = 0;
};

/// Ranks rows that have no counts, and on the way gives `quantiles` what it asks for. With
/// `sorted`, it keeps the rows there, and their values if it has room for them. A short column's
/// order may be `known`.
RankSums rank_sums(const Grouped& data, const Moments& moments, Quantiles& quantiles,
                   SortedRows* sorted, const RowOrder* known, const Runner& runner);

/// The same for any rows, with their values, that follow `start` of the `moments.n` values.
RankSums rank_sums(const SortedRows& rows, std::size_t start, const Moments& moments,
                   Quantiles& quantiles);

/// Writes each value's score times `factor`, plus `shift`.
void rank_scores(std::span<const double> values, double factor, double shift, std::span<double> out,
                 const Runner& runner, const RowOrder* known = nullptr);

/// The same for the counted rows from `first` on, which stand for `n` values.
void counted_scores(const RowOrder& order, const Labels& labels, std::size_t first, std::size_t n,
                    double factor, std::span<double> out);

/// Writes each value's score among these.
void score_stratum(std::span<const double> values, std::span<double> scores, const Runner& runner);

}  // namespace anomd
