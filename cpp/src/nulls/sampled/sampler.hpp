// Random permutation within strata of any composition. No strata are one stratum.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

/// Draws the statistic one permutation at a time. A thread needs a copy of its own.
///
/// A stratum shuffles only the values that its smaller levels take; its largest level has the rest.
/// Where most of its values are equal, it is cheaper still to pick a level for each of the others,
/// which is a sparse permutation.
class Sampler {
 public:
  /// Only the `permuted` smallest levels are drawn. The pool is expanded unless it can stay sparse.
  Sampler(const Statistic& statistic, Pool& pool, std::size_t permuted);

  /// A draw depends on its random stream alone.
  Draw operator()(Random& random);

  /// The work of a draw, in observations permuted.
  [[nodiscard]] std::size_t cost() const { return cost_; }

  /// That work if the pool is one stratum that can be permuted sparsely, and otherwise infinite.
  static double sparse_cost(const Statistic& statistic, const Pool& pool);

 private:
  struct Stratum {
    std::uint32_t moves;
    bool sparse;
  };

  void place_rare(std::size_t stratum, const Observation*& rare, Random& random);
  void shuffle_stratum(std::size_t stratum, Random& random);

  const Statistic& statistic_;
  const Pool& pool_;
  std::size_t permuted_;
  std::size_t cost_ = 0;
  Vector<std::uint32_t> ends_;  ///< where each cell ends within its stratum
  Vector<Stratum> strata_;
  Vector<Observation> rare_;  ///< of the sparse strata, less their commonest observation
  Vector<Observation> base_;  ///< each level's sums, were those strata all their commonest

  // The state of one draw.
  Vector<std::uint32_t> slots_;
  Vector<Observation> sums_;
  Vector<std::uint32_t> members_;  ///< empty if the statistic needs only the sums
  Vector<std::size_t> next_;       ///< for each level, its next place among the members
  Vector<std::uint32_t> scratch_;
};

}  // namespace anomd
