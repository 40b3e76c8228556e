// From the pieces of sorted rows to their rank scores.
#pragma once

#include "summary/ranks.hpp"

namespace anomd {

/// A piece's scores, each `base` plus its step, and its values less their groups' anchors.
struct Scored {
  std::int64_t base;
  std::span<const std::int32_t> steps;
  std::span<const double> deviations;
};

/// It finds the pooled sums, and fills the `quantiles` and any `sorted` rows. Its caller adds the
/// scores to their groups' sums.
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
