// The tail of the sum of scores drawn without replacement, by Skovgaard's (1987) double
// saddlepoint. It makes no draws, and reaches into any tail.
#pragma once

#include <span>

#include "data/grouped.hpp"
#include "nulls/fitted/population.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Scores to draw from without replacement. Throughout, a `sign` of 1 asks for the upper tail, and
/// one of −1 for the lower.
class Urn {
 public:
  /// The ties must ascend.
  explicit Urn(Vector<Tie> ties);

  /// log P(sign·S ≥ sign·sum), for the sum S of `count` scores.
  [[nodiscard]] double log_tail(double count, double sum, double sign) const;

  /// So many scores from an urn: at least one, and not all.
  struct Sample {
    const Urn* urn;
    double count;
  };

  /// log P(sign·S ≥ sign·sum), for the sum S of independent samples, such as a group's in each
  /// stratum. The scores of each urn must have a mean of zero.
  static double log_tail(std::span<const Sample> samples, double sum, double sign);

  Population population;

 private:
  struct Cumulants;
  class Search;

  /// The sum and the number of some of the least scores.
  struct Prefix {
    double sum;
    double count;
  };

  /// The sample for which sign times the sum is the greatest. Its edge may cut through a tie.
  struct Extreme {
    double sum;        ///< of its centred scores, times the sign
    double tie_size;   ///< of the tie at its edge
    double below_cut;  ///< how many of that tie's scores lie below the edge
  };

  [[nodiscard]] Extreme extreme(double count, double sign) const;
  [[nodiscard]] double log_chance_of_extreme(double count, double sign) const;
  [[nodiscard]] double log_tail_of_one(double point, double sign) const;
  [[nodiscard]] double approximate_log_tail(double count, double point, double sign) const;
  [[nodiscard]] double step_of_rare_values() const;
  [[nodiscard]] Cumulants cumulants(double count, double a, double t, double unit) const;
  void fill_bins() const;

  Vector<Tie> ties_;       ///< with their mean taken out
  Vector<Prefix> before_;  ///< the scores before each tie, and last of all the whole urn
  double step_ = 0;        ///< the gap between neighbouring sums, as far as they lie on a lattice
  /// Runs of neighbouring scores, each taken as normal about its mean. They are made when a
  /// saddlepoint first needs them.
  mutable Vector<Population> bins_;
};

}  // namespace anomd
