// The permutation distribution of one sample's sum of scores, however heavily they are tied.
#pragma once

#include <memory>
#include <optional>

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/population.hpp"
#include "nulls/fitted/urn.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Where most scores are equal, the sum moves in steps with the number of others drawn, which a
/// saddlepoint would blur. So that number is given its exact, hypergeometric distribution, and only
/// the sum of the others is approximated.
class SampleSum {
 public:
  /// The ties must ascend. `depth` is the number of common scores that have been set aside already.
  explicit SampleSum(Vector<Tie> ties, int depth = 0);

  /// log P(sign·S ≥ sign·sum), for the sum S of `count` scores and a sign of 1 or −1.
  [[nodiscard]] double log_tail(double count, double sum, double sign) const;

  /// The p-value of a sum of `count` scores. All the scores together must sum to zero.
  [[nodiscard]] Chance pvalue(double count, double sum, Alternative alternative) const;

 private:
  /// All the scores as one urn, which is made when it is first needed.
  [[nodiscard]] const Urn& whole() const;
  [[nodiscard]] double expected_others(double count) const;
  [[nodiscard]] bool others_lie_to_one_side() const;
  [[nodiscard]] bool steps_are_blurred(double count, double likeliest) const;
  [[nodiscard]] double log_tail_by_number(double count, double excess, double sign,
                                          double likeliest) const;

  Vector<Tie> ties_;
  int depth_;
  mutable std::optional<Urn> whole_;

  // These are set only if one score makes up at least half of all.
  Tie common_{0, 0};
  /// The other scores, each less the common one. Most of them may be equal in turn, as small counts
  /// are.
  std::unique_ptr<SampleSum> others_;
  Population of_others_;
};

}  // namespace anomd
