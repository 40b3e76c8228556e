// Draws from the permutation distribution of a table of counts that is too large to write out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "measures/scores.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A sample of the statistic over random tables that have the observed margins. It grows on demand.
class TableDraws {
 public:
  /// The statistic must be made of its levels' sums, in one stratum.
  TableDraws(const Statistic& statistic, std::uint64_t seed, const Runner& runner);

  /// The first `count` draws. A draw depends on its number alone.
  std::span<const double> first(std::size_t count);

  /// The work of one draw, in observations permuted.
  std::size_t cost = 0;
  /// Values of the statistic this close are ties.
  double tolerance = 0;

 private:
  void standardise_weights();
  /// Whether a level is so small that its values can be picked one at a time, with replacement.
  [[nodiscard]] bool is_picked(std::size_t size) const;
  [[nodiscard]] Observation sum_of_picks(std::size_t size, Random& random) const;
  [[nodiscard]] Observation sum_of_shares(std::size_t size, double remaining, Vector<double>& left,
                                          Random& random) const;
  [[nodiscard]] double draw(Random& random, Vector<double>& left, Vector<Observation>& sums) const;

  const Statistic& statistic_;
  std::uint64_t seed_;
  const Runner& runner_;
  // These three have an entry for each tie.
  Vector<Observation> observations_;  ///< centred
  Vector<double> counts_;
  Vector<double> through_;  ///< the tie's count, with those of all before it
  Vector<double> values_;
};

}  // namespace anomd
