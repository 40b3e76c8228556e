// A problem's complete rows, with their design and summary.
#pragma once

#include "anomd/result.hpp"
#include "data/complete.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "summary/summary.hpp"

namespace anomd {

class Sample {
 public:
  /// With `ranks_only`, infinite values are admitted and blocks are not aligned. `known`
  /// moments say that the rows are complete and finite.
  Sample(const Problem& problem, const Options& options, bool ranks_only, const Runner& runner,
         const Moments* known = nullptr);

  /// One-way data that are elsewhere. Their summary must hold all that will be asked of it.
  Sample(Summary gathered, const Options& options, const Runner& runner);

  /// Adds to the summary what it lacks of `needs`.
  void gather(Needs needs, Center center);

  /// Each row's rank score within its stratum.
  std::span<const double> rank_scores();

  [[nodiscard]] bool has_rows() const { return !rows.data.values.empty(); }
  [[nodiscard]] Exchange exchange(std::size_t term) const {
    return exchange_of(design.terms[term], summary.moments.sizes);
  }

  const Runner& runner;
  Complete rows;
  Design design;
  Summary summary;
  SortedRows sorted;
  Status status = Status::ok;

  // Aligned values are scaled, lest they overflow, and inherit the rounding of the originals.
  double aligned_scale = 1;
  double inherited_magnitude = 0;
  Rounding original;

 private:
  void align(const Options& options);
  void check_groups();

  Buffer<double> aligned_;
  Buffer<double> scores_;
};

}  // namespace anomd
