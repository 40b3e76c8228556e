// What a screen's tests read of the two sides of a comparison: their sizes, their moments, and
// their values together.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <optional>

#include "analyses/screen.hpp"
#include "data/grouped.hpp"
#include "data/rounding.hpp"
#include "nulls/fitted/population.hpp"
#include "nulls/fitted/sample_sum.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/versus.hpp"

namespace anomd {

/// Sums of powers about a mean, which merge by Pébay's (2008) formulas.
struct SideMoments {
  double size = 0;
  double mean = 0;
  double squares = 0;
  double cubes = 0;

  [[nodiscard]] double variance_of_mean() const { return squares / size / (size - 1); }

  SideMoments& operator+=(const SideMoments& other);
};

/// The distinct values of both sides together, in ascending order.
struct PooledSides {
  Vector<Tie> values;  ///< scaled and centred, if the test reads the values
  Vector<Tie> ranks;   ///< their rank scores
  // These three are left empty for the rank-sum test.
  Population of_values;
  Population of_ranks;
  double products = 0;  ///< Σ value·score
  /// The permutation distribution of the sum that the test reads, once it has been needed.
  std::optional<SampleSum> distribution;
};

/// A comparison is named by its group. The other side is the control, or else all the other groups.
class ComparisonSides {
 public:
  /// The `column` is null for the rank-sum test, which reads no moments.
  ComparisonSides(Versus& versus, Sample* column, const ScreenRequest& request,
                  const Runner& runner);

  /// Must be called before the moments or the pooled values of a comparison are read.
  void turn_to(std::size_t group);

  [[nodiscard]] double total_size(std::size_t group) const {
    return versus_.own[group].size + versus_.other[group].size;
  }
  [[nodiscard]] double smaller_size(std::size_t group) const {
    return std::min(versus_.own[group].size, versus_.other[group].size);
  }
  /// How many values outside the largest tie the smaller side expects.
  [[nodiscard]] double rare_values(std::size_t group) const {
    return smaller_size(group) * rare_share(total_size(group), versus_.squares[group]);
  }

  [[nodiscard]] const SideMoments& own(std::size_t group) const { return own_[group]; }
  [[nodiscard]] const SideMoments& other(std::size_t group) const { return other_[group]; }
  /// The group's sum of values about the mean of both sides.
  [[nodiscard]] double centred_sum(std::size_t group) const {
    return (own_[group].mean - other_[group].mean) /
           (1 / own_[group].size + 1 / other_[group].size);
  }
  /// The rounding in sums of n of the present comparison's values, which have this `spread`.
  [[nodiscard]] Noise noise(double n, double spread) const {
    return {column_->original, n, std::abs(moments_->pivot) + spread, spread};
  }

  /// Against the rest every comparison pools the whole column, so they all share one of these.
  PooledSides& pooled(std::size_t group);

 private:
  [[nodiscard]] Vector<SideMoments> moments_by_group(Sample& sample) const;

  Versus& versus_;
  const ScreenRequest& request_;
  const Runner& runner_;
  const Sample* column_;
  Vector<SideMoments> own_;
  Vector<SideMoments> other_;
  /// Gives the scale and the origin of the present comparison's values. It is the column's, or
  /// `pair_moments_` if the pair was measured afresh.
  const Moments* moments_ = nullptr;
  Moments pair_moments_;
  std::optional<PooledSides> pooled_;
};

}  // namespace anomd
