// Random draws from the permutation distribution.
#pragma once

#include "nulls/sampled/lanes.hpp"
#include "nulls/sampled/sampler.hpp"

namespace anomd {

/// A sample of the statistic's null distribution that grows on demand. A draw depends on its number
/// alone.
class Draws {
 public:
  /// The `permuted` smallest levels get real observations from the pool. The others are drawn from
  /// their limit, which costs O(1) each. With `moments`, `third` is kept. The pool is expanded
  /// unless only the values that differ from the rest are moved.
  Draws(const Statistic& statistic, Pool& pool, std::size_t permuted, bool moments,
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
  void draw_singly(std::size_t begin);

  const Statistic& statistic_;
  std::size_t permuted_;
  std::uint64_t seed_;
  const Runner& runner_;
  std::optional<Lanes> lanes_;
  std::optional<Sampler> sampler_;
  Vector<double> values_;
};

}  // namespace anomd
