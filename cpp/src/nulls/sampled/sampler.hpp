// Random permutation within strata of any composition. Data without strata are one stratum.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "measures/scores.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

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

  /// The work of a sparse draw. It is infinite unless the pool is one stratum, and the statistic is
  /// made of its levels' sums.
  static double sparse_cost(const Statistic& statistic, const Pool& pool);

 private:
  /// How one stratum is permuted.
  struct Stratum {
    std::uint32_t moves;  ///< the values that a draw places
    bool sparse;
  };

  Stratum plan_for_all_sums(std::size_t stratum);
  void set_rare_apart(std::size_t stratum, std::span<const std::uint32_t> slots, Observation usual);
  void place_rare(std::size_t stratum, std::span<const Observation> rare, Random& random);
  void shuffle_stratum(std::size_t stratum, Random& random);

  const Statistic& statistic_;
  const Pool& pool_;
  std::size_t permuted_;
  std::size_t cost_ = 0;
  Vector<Stratum> strata_;

  // What the sparse strata need.
  Vector<std::uint32_t> ends_;  ///< where each cell ends within its stratum
  Vector<Observation> rare_;    ///< the observations to place, each less its stratum's commonest
  Vector<Observation> base_;    ///< each level's sums, if those strata held only their commonest

  // The state of one draw.
  Vector<std::uint32_t> slots_;
  Vector<Observation> sums_;
  Vector<std::uint32_t> members_;  ///< empty if the statistic needs only the sums
  Vector<std::size_t> next_;       ///< for each level, its next place among the members
  Vector<std::uint32_t> scratch_;
};

}  // namespace anomd
