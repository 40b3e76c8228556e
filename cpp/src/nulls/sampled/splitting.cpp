// Raises a floor under a few arrangements, step by step, until it reaches the observed value.

#include "nulls/sampled/splitting.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "designs/design.hpp"
#include "nulls/budget.hpp"
#include "nulls/floor.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/sampled/walk.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// The search gives up once its log p is this far below the least that is possible.
constexpr double depth_beyond_least = 4;
/// About the median, one copy in this many is also tried upside down.
constexpr std::uint32_t copies_for_a_mirror = 4;

/// A small level can reach the observed sum about the median alone, by holding the most extreme
/// values. Swaps would seldom find that, so the estimate is held above its chance. Returns the
/// logarithm of that chance, or minus infinity if no level can do so.
double log_chance_alone(const Statistic& statistic, const Pool& pool) {
  const Design& design = *statistic.design;
  if (statistic.terms != Terms::medians || design.strata > 1) return -HUGE_VAL;
  const auto reaches = [&](std::size_t first, std::size_t size) {
    const std::span own(&pool.observations[first], size);
    double weight = 0;
    for (const auto& [w, y] : own) weight += w;
    return weight * (own[(size - 1) / 2].y + own[size / 2].y) / 2 >= statistic.observed;
  };
  for (const std::size_t size : design.sizes) {
    if (reaches(0, size) || reaches(design.n - size, size)) {
      return log_floor_of_group(design.n, size);
    }
  }
  return -HUGE_VAL;
}

/// How far a search has come.
struct Climb {
  Height floor{.value = -HUGE_VAL};
  double depth = 0;     ///< minus the logarithm of the chance of lying above the floor
  double variance = 0;  ///< of the depth, were the particles independent
  double depth_at_last_rise = 0;

  /// Counts the loss of the lowest of so many particles.
  void descend(double particles) {
    depth += 1 / particles;
    variance += 1 / (particles * particles);
  }

  [[nodiscard]] bool is_stuck() const {
    return depth - depth_at_last_rise > threshold::split_patience;
  }
};

/// Searches until the floor reaches the `target`, or the depth passes `most_depth`, or the search
/// is stuck or has spent its effort.
Climb climb_towards(double target, double most_depth, const Statistic& statistic, const Pool& pool,
                    double sign, const Effort& effort, std::uint64_t seed, const Runner& runner) {
  Walk walk(statistic, pool, sign, seed);
  Vector<Particle> particles;
  while (particles.size() < effort.particles) particles.push_back(walk.start());
  const double sweep = sweep_length(statistic, pool);
  const auto is_lower = [&](Height a, Height b) { return walk.is_lower(a, b); };
  Random random(seed, 1);

  Climb climb;
  double swaps = 0;
  while (swaps < effort.swaps && climb.depth < most_depth) {
    const auto lowest = std::ranges::min_element(particles, is_lower, &Particle::height);
    const bool rises = !walk.is_at_floor(lowest->height.value, climb.floor);
    if (rises) climb.depth_at_last_rise = climb.depth;
    climb.floor = lowest->height;
    if (climb.floor.value >= target || climb.is_stuck()) break;
    climb.descend(particles.size());

    // Deeper down only the exponent is read, so fewer particles will do. They also need fewer
    // swaps, since the distribution is steeper, and a height is sooner forgotten.
    const double share = std::min(effort.full_depth / climb.depth, 1.0);
    const std::size_t others = particles.size() - 1;
    if (others > 0) {
      if (others >= share * effort.particles) {
        particles.erase(lowest);
        continue;
      }
      // The lowest becomes a copy of any other.
      auto copied = particles.begin() + random.below(others);
      if (copied >= lowest) ++copied;
      *lowest = *copied;
      if (statistic.terms == Terms::medians && random.below(copies_for_a_mirror) == 0) {
        walk.mirror(*lowest, climb.floor);
      }
    }
    const double tries = std::max(share * sweep, std::min(sweep, threshold::split_least_swaps));
    walk.move(*lowest, climb.floor, tries);
    swaps += tries;
    runner.checkpoint();
  }
  return climb;
}

}  // namespace

double sweep_length(const Statistic& statistic, const Pool& pool) {
  constexpr double shortest_sweep = 42;
  // Copying an arrangement costs a swap for this many values, so fewer swaps would save nothing.
  constexpr double values_copied_for_a_swap = 64;
  const double n = pool.slots.size() + pool.omitted;
  const double values = std::min(2.0 * Movers(pool).count, n);  // those that swaps must stir
  const double swaps_for_a_value = statistic.terms == Terms::medians ? 2 : 1.25;
  const double enough_in_long_data = 512 + values / 2;
  return std::max({std::min(swaps_for_a_value * values, enough_in_long_data), shortest_sweep,
                   n / values_copied_for_a_swap});
}

FarTail split_tail(const Statistic& statistic, const Pool& pool, double sign, const Effort& effort,
                   std::uint64_t seed, const Runner& runner) {
  assert(effort.particles > 0);
  const double target = sign * statistic.observed - pool.tolerance;
  const double least_log_p =
      std::max(log_floor_of_tail(statistic.log_arrangements()), log_chance_alone(statistic, pool));
  const Climb climb = climb_towards(target, depth_beyond_least - least_log_p, statistic, pool, sign,
                                    effort, seed, runner);

  const double inflation = statistic.terms == Terms::medians ? threshold::split_inflation_of_medians
                                                             : threshold::split_inflation;
  const double error = std::sqrt(climb.variance) * inflation;
  // A search that is stuck has learnt nothing since its floor last rose.
  const double depth = climb.is_stuck() ? climb.depth_at_last_rise : climb.depth;
  // An estimate that is right on average in its logarithm falls below α too often, by the factor
  // exp(variance/2). That is put back, but never more than one standard error.
  const double log_p = std::min(error * error / 2, error) - depth;
  if (log_p <= least_log_p) return {.log_p = least_log_p, .error = error, .bound = false};
  return {.log_p = log_p, .error = error, .bound = climb.floor.value < target};
}

}  // namespace anomd
