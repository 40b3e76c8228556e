// A total dispersion Σ w·y, split along the terms of a design.
#pragma once

#include "measures/measure.hpp"
#include "measures/strata_sums.hpp"

namespace anomd {

/// One term's sum, Σ w·(its level's centre − the pooled centre).
struct Part {
  double sum = 0;
  Scores scores;
  double farthest_median = 0;  ///< from the pooled one
};

/// All sums are of scaled values.
class Partition {
 public:
  Partition(Sample& sample, const Dispersion& measure, Center center);

  /// Each row's weight. Without strata they are not needed unless labels are permuted.
  std::span<const double> weights();

  [[nodiscard]] Shape shape(std::size_t term) const;

  Sample& sample;
  const Dispersion& measure;
  Center center;
  double pooled_center = 0;
  Vector<Part> parts;  ///< one for each term
  double within = 0;
  double total = 0;
  /// Of the data that the values were derived from, where their rounding counts.
  double magnitude = 0;
  std::optional<StrataSums> strata;  ///< if they are uneven

 private:
  void split_groups();
  void split_blocks();
  void split_strata();

  Buffer<double> weights_;
};

}  // namespace anomd
