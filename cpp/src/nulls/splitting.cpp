#include "nulls/splitting.hpp"

#include <algorithm>
#include <cmath>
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
  /// Where one level holds most of the values, the others. Every useful swap takes one of them.
  std::vector<std::uint32_t> minority;
  std::size_t unsummed = 0;  ///< the swaps tried since `sums` were made afresh
  // About the median: each level's places in the pool, as `Halves`.
  std::vector<std::uint32_t> members;
  std::vector<std::uint32_t> where;
};

/// The values outside the largest level, if they are few; otherwise zero.
std::size_t minority_size(const Exchange& exchange, const Moving& moving) {
  if (exchange.strata > 1 || exchange.uneven || moving.slots.size() < exchange.n) return 0;
  const std::size_t size = exchange.n - exchange.sizes.back();
  return 4 * size < exchange.n ? size : 0;
}

class Walk {
 public:
  Walk(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed)
      : statistic_(statistic),
        exchange_(statistic.exchange),
        terms_(statistic.terms),
        pool_(pool),
        sign_(sign),
        moving_(statistic, pool),
        by_minority_(minority_size(exchange_, moving_) > 0),
        random_(seed) {
    for (std::size_t g = 0; g < exchange_.levels(); ++g)
      inverses_.push_back(1.0 / exchange_.level_size(g));
    for (const std::uint32_t slot : moving_.slots) values_.push_back(pool.observations[slot]);
    values_.push_back(moving_.common);
    if (terms_ != Terms::medians) return;
    guide_ = 1e-4 * std::abs(statistic.observed) / statistic.scores.ww;
    // Equal values share the slot of their first, but `Halves` must tell them apart.
    std::vector<std::uint32_t> met(pool.observations.size());
    for (std::uint32_t& slot : moving_.slots) slot += met[slot]++;
  }

  [[nodiscard]] std::size_t size() const { return moving_.slots.size(); }

  Particle start() {
    Particle particle{{0, random_.uniform()}};
    moving_.place(random_, particle.levels, particle.taken);
    complete(particle);
    return particle;
  }

  /// Turns the arrangement upside down, if that stays above the floor. In skewed data a level can
  /// go further on one side than on the other, and swaps alone would never cross over.
  void mirror(Particle& particle, Height floor) {
    if (exchange_.uneven || size() < exchange_.n || ties(particle.height.value, floor)) return;
    Particle other{particle.height, particle.levels};
    const std::size_t width = exchange_.n / exchange_.strata;
    for (auto first = other.levels.begin(); first < other.levels.end(); first += width)
      std::reverse(first, first + width);
    complete(other);
    if (!ties(other.height.value, floor)) particle = std::move(other);
  }

  /// Tries `count` Metropolis moves under the uniform distribution above `floor`.
  void move(Particle& particle, Height floor, std::size_t count) {
    if (terms_ == Terms::means) try_swaps<Terms::means>(particle, floor, count);
    if (terms_ == Terms::medians) try_swaps<Terms::medians>(particle, floor, count);
    if (terms_ == Terms::first_sum) try_swaps<Terms::first_sum>(particle, floor, count);
    if (terms_ == Terms::form) try_swaps<Terms::form>(particle, floor, count);
    if ((particle.unsummed += count) >= 4 * size()) refresh(particle);
    const double least = ties(particle.height.value, floor) ? floor.jitter : 0;
    particle.height.jitter = least + (1 - least) * random_.uniform();
  }

  [[nodiscard]] bool is_lower(Height a, Height b) const {
    return std::abs(a.value - b.value) <= pool_.tolerance ? a.jitter < b.jitter : a.value < b.value;
  }

  [[nodiscard]] bool ties(double value, Height floor) const {
    return value <= floor.value + pool_.tolerance;
  }

 private:
  /// Derives the rest of a particle from its levels.
  void complete(Particle& particle) const {
    for (std::uint32_t i = 0; by_minority_ && i < size(); ++i) {
      if (particle.levels[i] + 1 < exchange_.levels()) particle.minority.push_back(i);
    }
    particle.taken.resize(exchange_.levels());
    if (terms_ == Terms::medians) {
      particle.members.resize(size());
      particle.where.resize(pool_.observations.size());
      std::vector<std::size_t> next = moving_.starts;
      for (std::size_t i = 0; i < size(); ++i)
        particle.members[next[particle.levels[i]]++] = moving_.slots[i];
      for (std::size_t g = 0; g < exchange_.levels(); ++g) places(particle, g).build();
    }
    refresh(particle);
  }

  /// The partner of the value `i`, in a stratum of `width` values from `first`, by 32 random bits;
  /// or `i` itself if there is none. Slots ascend in value, and near the extreme only close
  /// neighbours can swap. So a `near` partner lies at a distance that is uniform in its logarithm.
  static std::uint32_t partner(std::uint32_t i, std::uint32_t first, std::uint32_t width, bool near,
                               std::uint32_t bits) {
    if (!near) return first + (std::uint64_t{bits} * width >> 32U);
    const std::uint32_t digits = (bits >> 1U & 0x7fffU) * std::bit_width(width - 1) >> 15U;
    const std::uint32_t step = 1 + (bits >> 16U & ((1U << digits) - 1));
    const std::uint32_t j = i + step - (bits & 1U) * 2 * step;
    return j - first < width ? j : i;
  }

  template <Terms Kind>
  void try_swaps(Particle& particle, Height floor, std::size_t count) {
    // Local copies, which no store to the particle can alias.
    const std::uint32_t moving = size();
    const std::uint32_t largest = exchange_.levels() - 1;
    const std::uint32_t minority = particle.minority.size();
    const bool blocks = exchange_.strata > 1;
    const double tolerance = pool_.tolerance;
    std::uint32_t* const levels = particle.levels.data();
    Observation* const sums = particle.sums.data();
    const Observation* const values = values_.data();
    std::uint32_t width = exchange_.n / exchange_.strata;
    double height = particle.height.value;
    Random random(random_.next());
    for (; count > 0; --count) {
      const std::uint64_t bits = random.next();
      const std::uint32_t drawn = (bits >> 32U) * (minority > 0 ? minority : moving) >> 32U;
      const std::uint32_t i = minority > 0 ? particle.minority[drawn] : drawn;
      std::uint32_t first = 0;
      if constexpr (Kind == Terms::form) {
        const auto next = std::ranges::upper_bound(pool_.starts, i);
        first = next[-1];
        width = *next - first;
      } else if (blocks) [[unlikely]] {
        first = i / width * width;
      }
      const bool near = count % 2 == 1;
      // A partner beyond the values that move stands for any of those that do not.
      const std::uint32_t j =
          std::min(partner(i, first, near ? std::min(moving, width) : width, near, bits), moving);
      const std::uint32_t a = levels[i];
      const std::uint32_t b = j < moving ? levels[j] : moving_.free_level(random_, particle.taken);
      if ((Kind == Terms::medians || Kind == Terms::form) && a == b) continue;
      const Observation change{values[j].w - values[i].w, values[j].y - values[i].y};
      const double value = height + rise<Kind>(particle, {i, j, a, b, change}, height);
      // Of the arrangements that tie with the floor, only those with a greater jitter lie above it.
      if (std::abs(value - floor.value) <= tolerance && height > floor.value + tolerance &&
          random_.uniform() <= floor.jitter)
        continue;

      // Whether the swap is made is a coin toss, so about means it is made without a branch.
      const bool made = int{a != b} + int{value >= floor.value - tolerance} == 2;
      if (Kind == Terms::medians && !made) continue;
      const double share = made;
      height += share * (value - height);
      sums[a] = {sums[a].w + share * change.w, sums[a].y + share * change.y};
      sums[b] = {sums[b].w - share * change.w, sums[b].y - share * change.y};
      const std::uint32_t flip = (a ^ b) * made;
      levels[i] = a ^ flip;
      if (j < moving) {
        levels[j] = b ^ flip;
      } else {
        particle.taken[a] -= made;
        particle.taken[b] += made;
      }
      if (minority > 0) particle.minority[drawn] = (a ^ flip) == largest ? j : i;
      if constexpr (Kind == Terms::medians) {
        const std::uint32_t vacated = particle.where[moving_.slots[j]];
        places(particle, a).replace(particle.where[moving_.slots[i]], moving_.slots[j]);
        places(particle, b).replace(vacated, moving_.slots[i]);
      }
    }
    particle.height.value = height;
  }

  /// The value `i` leaves the level `a`, and `j` leaves `b`. The `change` is that of a's sums.
  struct Swap {
    std::uint32_t i, j, a, b;
    Observation change;
  };

  /// How far a swap would raise a particle of this height.
  template <Terms Kind>
  double rise(Particle& particle, const Swap& swap, double height) const {
    const auto [i, j, a, b, change] = swap;
    const std::pair before{particle.sums[a], particle.sums[b]};
    const Observation from{before.first.w + change.w, before.first.y + change.y};
    const Observation to{before.second.w - change.w, before.second.y - change.y};
    if constexpr (Kind == Terms::form) {
      particle.sums[a] = from;
      particle.sums[b] = to;
      const double value = sign_ * statistic_.combine(particle.sums);
      std::tie(particle.sums[a], particle.sums[b]) = before;
      return value - height;
    }
    const std::uint32_t out = Kind == Terms::medians ? moving_.slots[i] : 0;
    const std::uint32_t in = Kind == Terms::medians ? moving_.slots[j] : 0;
    return (term(Kind, particle, a, from, out, in) - term(Kind, particle, a, before.first, 0, 0)) +
           (term(Kind, particle, b, to, in, out) - term(Kind, particle, b, before.second, 0, 0));
  }

  [[nodiscard]] Halves places(Particle& particle, std::size_t level) const {
    return {{&particle.members[moving_.starts[level]], exchange_.level_size(level)},
            particle.where.data()};
  }

  /// A level's term, were the place `out` of its members exchanged for `in`.
  double term(Terms kind, Particle& particle, std::size_t level, Observation sum, std::uint32_t out,
              std::uint32_t in) const {
    if (kind == Terms::medians)
      return sum.w * (median(particle, level, out, in) + guide_ * sum.w * inverses_[level]);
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
    particle.unsummed = 0;
    particle.height.value = terms_ == Terms::form ? sign_ * statistic_.combine(particle.sums) : 0;
    for (std::size_t g = 0; terms_ != Terms::form && g < exchange_.levels(); ++g) {
      particle.height.value += term(terms_, particle, g, particle.sums[g], 0, 0);
    }
  }

  const Statistic& statistic_;
  const Exchange& exchange_;
  Terms terms_;
  const Pool& pool_;
  double sign_;
  Moving moving_;
  bool by_minority_;
  /// Where medians tie, the sum is flat and shows no way up. This much of the weights' own sum of
  /// squares between levels is added to it, which leads to where the medians part.
  double guide_ = 0;
  Random random_;
  std::vector<Observation> values_;  ///< those that move, then the one that stands for the others
  std::vector<double> inverses_;     ///< of the levels' sizes
};

/// A small level can reach the observed median sum alone, by holding the most extreme values. Swaps
/// would seldom find that, so its chance is a floor on the estimate; its logarithm is returned.
double log_chance_alone(const Statistic& statistic, const Pool& pool) {
  const Exchange& exchange = statistic.exchange;
  if (statistic.terms != Terms::medians || exchange.strata > 1) return -HUGE_VAL;
  const auto reaches = [&](std::size_t first, std::size_t size) {
    const std::span own(&pool.observations[first], size);
    double weight = 0;
    for (const auto& [w, y] : own) weight += w;
    return weight * (own[(size - 1) / 2].y + own[size / 2].y) / 2 >= statistic.observed;
  };
  for (const std::size_t size : exchange.sizes) {
    if (reaches(0, size) || reaches(exchange.n - size, size)) return -log_choose(exchange.n, size);
  }
  return -HUGE_VAL;
}

}  // namespace

double sweep_length(const Statistic& statistic, const Pool& pool) {
  const Moving moving(statistic, pool);
  const std::size_t minority = minority_size(statistic.exchange, moving);
  const double values = minority > 0 ? 2 * minority : moving.slots.size();
  return std::min(std::max((statistic.terms == Terms::medians ? 2 : 1.25) * values, 42.0),
                  512 + values / 2);
}

FarTail split_tail(const Statistic& statistic, const Pool& pool, double sign, const Effort& effort,
                   std::uint64_t seed, const Runner& runner) {
  Walk walk(statistic, pool, sign, seed);
  std::vector<Particle> particles;
  while (particles.size() < effort.particles) particles.push_back(walk.start());
  const double sweep = sweep_length(statistic, pool);
  const double target = sign * statistic.observed - pool.tolerance;
  const double least = std::max(-statistic.log_arrangements(), log_chance_alone(statistic, pool));

  const bool medians = statistic.terms == Terms::medians;
  Random random(seed, 1);
  Height floor{-HUGE_VAL};
  double depth = 0;  // minus the logarithm of the chance of lying above the floor
  double risen_at = 0;
  double variance = 0;
  for (double swaps = 0; swaps < effort.swaps && depth < 4 - least;) {
    const auto lowest = std::ranges::min_element(
        particles, [&](Height a, Height b) { return walk.is_lower(a, b); }, &Particle::height);
    if (!walk.ties(lowest->height.value, floor)) risen_at = depth;
    floor = lowest->height;
    if (floor.value >= target || depth - risen_at > threshold::split_patience) break;
    const double count = particles.size();
    depth += 1 / count;
    variance += 1 / (count * count);

    // Deeper down only the exponent is read, so fewer particles will do. They also need fewer
    // swaps, since the distribution is steeper, and a height is sooner forgotten.
    const double share = std::min(effort.full_depth / depth, 1.0);
    if (count > 1 && count - 1 >= share * effort.particles) {
      particles.erase(lowest);
      continue;
    }
    if (count > 1) {
      const auto other = particles.begin() + random.below(count - 1);
      *lowest = other[other >= lowest];
    }
    const double tries = std::max(share * sweep, std::min(sweep, threshold::split_least_swaps));
    if (medians && count > 1 && random.below(4) == 0) walk.mirror(*lowest, floor);
    walk.move(*lowest, floor, tries);
    swaps += tries;
    runner.checkpoint();
  }
  // An estimate that is right on average in its logarithm falls below α too often, by the factor
  // exp(variance/2). That is put back, but never more than one standard error.
  const double error = std::sqrt(variance) * (medians ? threshold::split_inflation_of_medians
                                                      : threshold::split_inflation);
  // A search that is stuck has learnt nothing since its floor last rose.
  if (depth - risen_at > threshold::split_patience) depth = risen_at;
  const double log_p = std::min(error * error / 2, error) - depth;
  if (log_p <= least) return {least, error, false};
  return {log_p, error, floor.value < target};
}

}  // namespace anomd
