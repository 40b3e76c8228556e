// A random walk among the arrangements whose statistic lies above a floor. Splitting uses it to
// make a copy of an arrangement nearly independent of the original.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// How high an arrangement lies. Values that tie are ordered by a uniform number, as if they had
/// been jittered.
struct Height {
  double value = 0;
  double jitter = 0;
};

/// The ranks of a level's lower and upper middle values, which for an odd size are the same.
struct MiddleRanks {
  std::uint32_t low = 0;
  std::uint32_t high = 0;
};

/// One arrangement of the pool's slots.
struct Particle {
  Height height;
  Vector<std::uint32_t> levels;  ///< the level of each slot
  Vector<Observation> sums;      ///< the sums of each level
  /// The slots that a swap may begin with, or nothing if any may. See `Movers`.
  Vector<std::uint32_t> movers;
  std::size_t unsummed = 0;  ///< the swaps tried since `sums` were made afresh

  // These two are kept only about the median.
  Vector<std::uint32_t> by_rank;  ///< the level of each value, in ascending order
  Vector<MiddleRanks> middles;    ///< one for each level
};

/// A swap of two equal values, or of two in one level, changes nothing. So where the data are one
/// stratum, and most values are equal or in one level, every swap begins with one of the others.
struct Movers {
  enum class Kind : std::uint8_t { all, outside_largest_tie, outside_largest_level };

  explicit Movers(const Pool& pool);

  Kind kind = Kind::all;
  std::size_t count;
  // The largest tie's first slot, and its length.
  std::size_t first_tie = 0;
  std::size_t ties = 0;
};

class Walk {
 public:
  /// An arrangement's height is `sign` times the statistic. The pool must be expanded.
  Walk(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed);

  /// A uniformly random arrangement.
  Particle start();

  /// Tries `count` Metropolis moves under the uniform distribution above `floor`.
  void move(Particle& particle, Height floor, std::size_t count);

  /// Turns the arrangement upside down, if that stays above the floor. In skewed data a level can
  /// go further on one side than on the other, and swaps alone would never cross over.
  void mirror(Particle& particle, Height floor) const;

  [[nodiscard]] bool is_lower(Height a, Height b) const {
    const bool tie = std::abs(a.value - b.value) <= pool_.tolerance;
    return tie ? a.jitter < b.jitter : a.value < b.value;
  }

  /// Whether a value ties with the floor's, or lies below it.
  [[nodiscard]] bool is_at_floor(double value, Height floor) const {
    return value <= floor.value + pool_.tolerance;
  }

 private:
  void complete(Particle& particle) const;
  void list_movers(Particle& particle) const;
  void find_middles(Particle& particle) const;
  void refresh(Particle& particle) const;

  template <Terms Kind>
  void try_swaps(Particle& particle, Height floor, std::size_t count);
  [[nodiscard]] MiddleRanks middles_after(const Particle& particle, std::uint32_t level,
                                          std::uint32_t out, std::uint32_t in) const;
  template <Terms Kind>
  [[nodiscard]] double term(std::size_t level, Observation sum) const;
  [[nodiscard]] double median_term(std::size_t level, Observation sum, MiddleRanks middles) const;

  const Statistic& statistic_;
  const Design& design_;
  const Pool& pool_;
  double sign_;
  Movers movers_;
  /// Where medians tie, the sum is flat and shows no way up. This much of the weights' own sum of
  /// squares between levels is added to it, which leads to where the medians part.
  double guide_;
  Random random_;
  Vector<Observation> values_;   ///< the observation in each slot
  Vector<std::uint32_t> ranks_;  ///< the rank of each slot
  Vector<double> inverses_;      ///< one over the size of each level
};

}  // namespace anomd
