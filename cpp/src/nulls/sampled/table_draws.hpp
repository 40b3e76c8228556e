// Draws from the permutation distribution of a table of counts that is too large to write out.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

class TableDraws {
 public:
  /// The statistic is made of its levels' sums, in one stratum.
  TableDraws(const Statistic& statistic, std::uint64_t seed, const Runner& runner);

  /// The first `count` draws. A draw depends on its number alone.
  std::span<const double> first(std::size_t count);

  /// The work of one draw, in observations permuted.
  std::size_t cost = 0;
  double tolerance = 0;

 private:
  /// Whether a level is so small that its values can be picked one at a time, with replacement.
  [[nodiscard]] bool is_picked(std::size_t size) const;
  [[nodiscard]] double draw(Random& random, Vector<double>& left, Vector<Observation>& sums) const;

  const Statistic& statistic_;
  std::uint64_t seed_;
  const Runner& runner_;
  Vector<Observation> observations_;  ///< centred
  Vector<double> counts_;
  Vector<double> through_;  ///< the counts of each tie and those before it
  Vector<double> values_;
};

/// How many of `marked` items are in a sample of `size` from `total`, without replacement.
double hypergeometric(double marked, double total, double size, Random& random);

}  // namespace anomd
