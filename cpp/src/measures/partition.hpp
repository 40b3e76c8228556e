// A total dispersion Σ w·y, split along the terms of a design.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "measures/measure.hpp"
#include "measures/scores.hpp"
#include "measures/strata_sums.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// One term's share of the total.
struct Part {
  double sum = 0;  ///< Σ w·(the centre of the value's level − the pooled centre)
  Scores scores;   ///< What the term's null distribution is found from.
  /// About the median, the greatest distance of a level's median from the pooled one.
  double farthest_median = 0;
};

/// The constructor gathers what the measure needs, and splits the total into `parts` and `within`.
/// All its sums are of scaled values.
class Partition {
 public:
  Partition(Sample& sample, const Dispersion& measure, Center center);

  /// Each row's weight, found on first use. Without strata, only a permutation needs them.
  std::span<const double> weights();

  [[nodiscard]] Shape shape(std::size_t term) const;

  Sample& sample;
  const Dispersion& measure;
  Center center;
  double pooled_center = 0;  ///< It is zero in uneven strata, each of which has its own.
  /// The part of the groups or treatments, and in blocks a second, which is that of the blocks.
  Vector<Part> parts;
  double within = 0;
  double total = 0;
  /// Centring within strata keeps the rounding of the values that were centred. This is the
  /// greatest magnitude of those, or zero if no such rounding counts.
  double magnitude = 0;
  std::optional<StrataSums> strata;  ///< Only uneven strata have these.

 private:
  void split_groups();
  void split_blocks();
  void split_strata();

  Buffer<double> weights_;
};

}  // namespace anomd
