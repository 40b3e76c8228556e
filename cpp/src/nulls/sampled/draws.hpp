// Random draws from the permutation distribution.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "nulls/pool.hpp"
#include "nulls/sampled/lanes.hpp"
#include "nulls/sampled/sampler.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A sample of the statistic's null distribution that grows on demand. A draw depends on its number
/// alone.
class Draws {
 public:
  /// The `permuted` smallest levels get real observations from the pool. The others are drawn from
  /// their limit, which costs O(1) each. `third` is estimated only if the caller `needs_third`. The
  /// pool is expanded, unless a draw moves only the values that differ from the rest.
  Draws(const Statistic& statistic, Pool& pool, std::size_t permuted, bool needs_third,
        std::uint64_t seed, const Runner& runner);

  /// The first `count` draws. Those that could tie with the observed value have full precision.
  std::span<const double> first(std::size_t count);

  /// Gives full precision to the draws that could tie with `point` as well.
  void refine_near(double point);

  /// The work of one draw, in observations permuted.
  std::size_t cost;
  /// The third cumulant of a sum, estimated from the levels' terms as if they were independent.
  double third = 0;

 private:
  // Each of these makes more draws, until there are at least `count`.
  void draw_in_lanes(const Lanes& lanes, std::size_t count);
  void draw_singly(std::size_t count);

  const Statistic& statistic_;
  std::size_t permuted_;
  std::uint64_t seed_;
  const Runner& runner_;
  // One of these two permutes the values. Neither is set if every level is drawn from its limit.
  std::optional<Lanes> lanes_;
  std::optional<Sampler> sampler_;
  Vector<double> values_;
};

}  // namespace anomd
