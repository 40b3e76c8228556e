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

/// The same for counted rows, with their values, that follow `start` of the `moments.n` values.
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

/// A piece's scores, each `base` plus its step, and its values less their groups' anchors.
struct Scored {
  std::int64_t base;
  std::span<const std::int32_t> steps;
  std::span<const double> deviations;
};

/// Scores the pieces of sorted rows. It finds the pooled sums, and fills the `quantiles` and any
/// `sorted` rows. Its caller adds the scores to their groups' sums.
template <class Code>
class Scorer {
 public:
  Scorer(std::size_t n, std::size_t ranges, double scale, std::span<const double> anchors,
         Quantiles& quantiles, SortedRows* sorted, const Runner& runner);

  /// The result lasts until the piece's worker scores another.
  Scored score(const Piece<Code>& piece);

  /// Whole numbers may be added in any order, so each worker has its own.
  std::int64_t* group_sums(unsigned worker) { return &by_worker_[worker * stride()]; }

  [[nodiscard]] RankSums sums() const;

 private:
  /// The gap keeps threads off each other's lines.
  [[nodiscard]] std::size_t stride() const { return anchors_.size() + 16; }

  std::size_t n_;
  double scale_;
  std::span<const double> anchors_;
  Quantiles& quantiles_;
  SortedRows* sorted_;
  std::size_t room_;  ///< for one piece
  Buffer<std::int32_t> steps_;
  Buffer<double> deviations_;
  Vector<std::int64_t> by_worker_;
  /// The pooled sums: within, squares and fourths. Doubles must be added in a fixed order.
  Vector<std::array<Sum, 3>> by_range_;
};

}  // namespace anomd
