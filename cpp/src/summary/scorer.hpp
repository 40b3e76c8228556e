// From the pieces of sorted rows to their rank scores.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/quantiles.hpp"
#include "summary/ranks.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// The scores of one piece. Each is `base` plus a step, so that it can be found in 32 bits.
struct Scored {
  std::int64_t base;
  std::span<const std::int32_t> steps;
  std::span<const double> deviations;  ///< Each value·scale, less its group's anchor.
};

/// Scores the pieces of sorted rows. It finds the pooled sums, and fills the `quantiles` and any
/// `sorted` rows. Its caller adds the scores to their groups' sums.
template <class Code>
class Scorer {
 public:
  /// A scorer of `n` values in so many `ranges`. The `sorted` rows may be null.
  Scorer(std::size_t n, std::size_t ranges, double scale, std::span<const double> anchors,
         Quantiles& quantiles, SortedRows* sorted, const Runner& runner);

  /// The result lasts until the piece's worker scores another.
  Scored score(const Piece<Code>& piece);

  /// Where a worker adds up each group's scores. Whole numbers may be added in any order, so each
  /// worker has sums of its own.
  std::int64_t* group_sums(unsigned worker) { return &by_worker_[worker * stride()]; }

  [[nodiscard]] RankSums sums() const;

 private:
  /// The sums over all the groups, which are those of `RankSums`.
  struct PooledSums {
    Sum within;
    Sum squares;
    Sum fourths;
  };

  /// The distance between two workers' sums. The gap keeps them off each other's cache lines.
  [[nodiscard]] std::size_t stride() const { return anchors_.size() + 16; }

  std::size_t n_;
  double scale_;
  std::span<const double> anchors_;
  Quantiles& quantiles_;
  SortedRows* sorted_;
  std::size_t room_;  ///< The most values in a piece. Each worker has so many steps and deviations.
  Buffer<std::int32_t> steps_;
  Buffer<double> deviations_;
  Vector<std::int64_t> by_worker_;
  /// Doubles must be added in a fixed order, so these are kept by range and not by worker.
  Vector<PooledSums> by_range_;
};

}  // namespace anomd
