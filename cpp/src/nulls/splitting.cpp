#include "nulls/splitting.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>
#include <utility>

#include "nulls/halves.hpp"
#include "nulls/sampling.hpp"

namespace anomd {
namespace {

/// Values within the tolerance are ordered by a uniform number, as if they had been jittered.
struct Height {
  double value = 0;
  double jitter = 0;
};

/// One arrangement of the values that move.
struct Particle {
  Height height;
  std::vector<std::uint32_t> levels;  ///< of each value
  std::vector<std::size_t> taken;     ///< how many of them each level holds
  std::vector<Observation> sums;
  // About the median: each level's places in the pool, as `Halves`.
  std::vector<std::uint32_t> members;
  std::vector<std::uint32_t> where;
};

class Walk {
 public:
  Walk(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed)
      : statistic_(statistic),
        exchange_(statistic.exchange),
        terms_(statistic.terms),
        pool_(pool),
        sign_(sign),
        moving_(statistic, pool),
        random_(seed) {
    for (std::size_t g = 0; g < exchange_.levels(); ++g)
      inverses_.push_back(1.0 / exchange_.level_size(g));
    if (terms_ != Terms::medians) return;
    // Equal values share the slot of their first, but `Halves` must tell them apart.
    std::vector<std::uint32_t> met(pool.observations.size());
    for (std::uint32_t& slot : moving_.slots) slot += met[slot]++;
  }

  [[nodiscard]] std::size_t size() const { return moving_.slots.size(); }

  Particle start() {
    Particle particle{{0, random_.uniform()}};
    moving_.place(random_, particle.levels, particle.taken);
    if (terms_ == Terms::medians) {
      particle.members.resize(size());
      particle.where.resize(pool_.observations.size());
      std::vector<std::size_t> next = moving_.starts;
      for (std::size_t i = 0; i < size(); ++i)
        particle.members[next[particle.levels[i]]++] = moving_.slots[i];
      for (std::size_t g = 0; g < exchange_.levels(); ++g) places(particle, g).build();
    }
    refresh(particle);
    return particle;
  }

  /// Slots ascend in value. Near the extreme only close neighbours can swap, so half the partners
  /// lie at a distance that is uniform in its logarithm. Any rule that ignores the levels is valid.
  void propose(std::size_t count) {
    std::uint32_t width = exchange_.n / exchange_.strata;
    const auto below = [](std::uint64_t bits, std::uint64_t bound) -> std::uint32_t {
      return (bits & 0xffffffffU) * bound >> 32U;
    };
    Random random = random_;
    swaps_.resize(count);
    std::size_t kept = 0;
    for (; count > 0; --count) {
      const std::uint64_t bits = random.next();
      const std::uint32_t i = below(bits >> 32U, size());
      std::uint32_t first = exchange_.strata > 1 ? i / width * width : 0;
      if (exchange_.uneven) {
        const auto next = std::ranges::upper_bound(pool_.starts, i);
        first = next[-1];
        width = *next - first;
      }
      const std::uint32_t near = std::min<std::uint32_t>(size(), width);
      const std::uint32_t reach = std::bit_width(near - 1);
      const std::uint32_t step =
          1 + (bits >> 16U & 0xffffU & ((1U << ((bits >> 1U & 0x7fffU) * reach >> 15U)) - 1));
      const bool far = count % 2 == 0 || reach == 0;
      const std::uint32_t j = far ? first + below(bits, width) : i + step - (bits & 1U) * 2 * step;
      swaps_[kept] = {i, j};
      kept += j - first < (far ? width : near);
    }
    swaps_.resize(kept);
    random_ = random;
  }

  /// Metropolis moves under the uniform law above `floor`: a run of those proposed.
  void move(Particle& particle, Height floor, std::size_t count) {
    count = std::min(count, swaps_.size());
    const auto run = std::span(swaps_).subspan(random_.below(swaps_.size() - count + 1), count);
    const auto swap_all = [&]<Terms Kind>() {
      for (const auto& [i, j] : run) try_swap<Kind>(particle, floor, i, j);
    };
    if (terms_ == Terms::means) swap_all.template operator()<Terms::means>();
    if (terms_ == Terms::medians) swap_all.template operator()<Terms::medians>();
    if (terms_ == Terms::first_sum) swap_all.template operator()<Terms::first_sum>();
    if (terms_ == Terms::form) swap_all.template operator()<Terms::form>();
    refresh(particle);
    const double least = ties(particle.height.value, floor) ? floor.jitter : 0;
    particle.height.jitter = least + (1 - least) * random_.uniform();
  }

 private:
  [[nodiscard]] bool ties(double value, Height floor) const {
    return value <= floor.value + pool_.tolerance;
  }

  [[nodiscard]] Halves places(Particle& particle, std::size_t level) const {
    return {{&particle.members[moving_.starts[level]], exchange_.level_size(level)},
            particle.where.data()};
  }

  /// A level's term, were the place `out` of its members exchanged for `in`.
  double term(Terms kind, Particle& particle, std::size_t level, Observation sum, std::uint32_t out,
              std::uint32_t in) const {
    if (kind == Terms::medians) return sum.w * median(particle, level, out, in);
    return level_term(kind, level, sum, inverses_[level]) * (kind == Terms::means ? 1 : sign_);
  }

  double median(Particle& particle, std::size_t level, std::uint32_t out, std::uint32_t in) const {
    const Halves own = places(particle, level);
    const auto [low, high] = out == in ? own.middles() : own.middles(out, in);
    return (pool_.observations[low].y + pool_.observations[high].y) / 2;
  }

  /// Sums afresh, so that rounding does not build up.
  void refresh(Particle& particle) const {
    moving_.sum(particle.levels, particle.sums);
    particle.height.value = terms_ == Terms::form ? sign_ * statistic_.combine(particle.sums) : 0;
    for (std::size_t g = 0; terms_ != Terms::form && g < exchange_.levels(); ++g) {
      particle.height.value += term(terms_, particle, g, particle.sums[g], 0, 0);
    }
  }

  /// Beyond the values that move, `j` stands for any of those that do not.
  template <Terms Kind>
  void try_swap(Particle& particle, Height floor, std::uint32_t i, std::uint32_t j) {
    const bool both = j < size();
    const std::uint32_t a = particle.levels[i];
    const std::uint32_t b = both ? particle.levels[j] : moving_.free_level(random_, particle.taken);
    if ((Kind == Terms::medians || Kind == Terms::form) && a == b) return;
    const std::uint32_t out = moving_.slots[i];
    const std::uint32_t in = both ? moving_.slots[j] : 0;
    const Observation leaving = pool_.observations[out];
    const Observation coming = both ? pool_.observations[in] : moving_.common;
    const Observation change{coming.w - leaving.w, coming.y - leaving.y};
    const Observation from{particle.sums[a].w + change.w, particle.sums[a].y + change.y};
    const Observation to{particle.sums[b].w - change.w, particle.sums[b].y - change.y};
    const auto rise = [&](std::uint32_t level, Observation sum, auto gone, auto come) {
      return term(Kind, particle, level, sum, gone, come) -
             term(Kind, particle, level, particle.sums[level], 0, 0);
    };
    double value = particle.height.value;
    if constexpr (Kind == Terms::form) {
      const std::pair before{std::exchange(particle.sums[a], from),
                             std::exchange(particle.sums[b], to)};
      value = sign_ * statistic_.combine(particle.sums);
      std::tie(particle.sums[a], particle.sums[b]) = before;
    } else {
      value += rise(a, from, out, in) + rise(b, to, in, out);
    }
    // One branch, since either would be a coin toss.
    if (int{a == b} + int{value < floor.value - pool_.tolerance} > 0) return;
    // Of the arrangements that tie with the floor, only those with a greater jitter lie above it.
    if (ties(value, floor) && !ties(particle.height.value, floor) &&
        random_.uniform() <= floor.jitter)
      return;
    particle.height.value = value;
    particle.sums[a] = from;
    particle.sums[b] = to;
    particle.levels[i] = b;
    if (both) {
      particle.levels[j] = a;
    } else {
      --particle.taken[a];
      ++particle.taken[b];
    }
    if (Kind != Terms::medians) return;
    const std::uint32_t vacated = particle.where[in];
    places(particle, a).replace(particle.where[out], in);
    places(particle, b).replace(vacated, out);
  }

  const Statistic& statistic_;
  const Exchange& exchange_;
  Terms terms_;
  const Pool& pool_;
  double sign_;
  Moving moving_;
  Random random_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> swaps_;
  std::vector<double> inverses_;  ///< of the levels' sizes
};

}  // namespace

FarTail split_tail(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed,
                   const Runner& runner) {
  using namespace threshold;
  Walk walk(statistic, pool, sign, seed);
  std::vector<Particle> particles;
  while (particles.size() < split_particles) particles.push_back(walk.start());
  const std::size_t half = split_particles / 2;
  const std::size_t moves =
      std::min(std::max<std::size_t>(7 * walk.size() / 4, 42), 512 + walk.size() / 2);
  const double target = sign * statistic.observed - pool.tolerance;
  const double least = -statistic.log_arrangements();

  FarTail tail{0, 0, true};
  std::size_t level = 0;
  for (std::size_t stuck = 0; stuck < split_patience && level * half * moves < split_moves;
       ++level) {
    // Ties are first given one value, so that they sort by their jitter alone.
    std::ranges::sort(particles, {}, [](const Particle& p) { return p.height.value; });
    for (std::size_t i = 1; i < particles.size(); ++i) {
      double& value = particles[i].height.value;
      if (value - particles[i - 1].height.value <= pool.tolerance)
        value = particles[i - 1].height.value;
    }
    std::ranges::sort(particles, {},
                      [](const Particle& p) { return std::pair{p.height.value, p.height.jitter}; });
    const Height floor = particles[half - 1].height;
    if (floor.value >= target) {
      const auto hits = std::ranges::count_if(
          particles, [&](const Particle& p) { return p.height.value >= target; });
      tail = {tail.log_p + std::log(static_cast<double>(hits) / split_particles), 0, false};
      break;
    }
    stuck = particles.back().height.value == floor.value ? stuck + 1 : 0;
    tail.log_p -= std::numbers::ln2;
    if (tail.log_p < least - 4) break;
    walk.propose(half * moves / 6);  // Drawing a swap costs half as much as trying it.
    for (std::size_t i = 0; i < half; ++i) {
      particles[i] = particles[half + i];
      walk.move(particles[i], floor, moves);
    }
    runner.checkpoint();
  }
  // The product is unbiased, so its logarithm runs low by half its variance.
  tail.error = split_inflation * std::sqrt((level + 1.0) / split_particles);
  tail.log_p += tail.error * tail.error / 2;
  if (tail.log_p <= least) tail = {least, tail.error, false};
  return tail;
}

}  // namespace anomd
