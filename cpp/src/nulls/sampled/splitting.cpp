#include "nulls/sampled/splitting.hpp"

namespace anomd {
namespace {

/// Values within the tolerance are ordered by a uniform number, as if they had been jittered.
struct Height {
  double value = 0;
  double jitter = 0;
};

/// The ranks of a level's lower and upper middle values, which for an odd size are the same.
using Middles = std::pair<std::uint32_t, std::uint32_t>;

/// One arrangement of the pool's slots.
struct Particle {
  Height height;
  Vector<std::uint32_t> levels;  ///< of each slot
  Vector<Observation> sums;
  /// The slots that a swap may begin with; empty if any may. See `Movers`.
  Vector<std::uint32_t> movers;
  std::size_t unsummed = 0;  ///< the swaps tried since `sums` were made afresh
  // About the median: the level of each value in ascending order, and each level's middle ones
  // there.
  Vector<std::uint32_t> by_rank;
  Vector<Middles> middles;
};

/// A swap of two equal values, or of two in one level, changes nothing. So where most values of one
/// stratum are equal, or in one level, every swap begins with one of the others.
struct Movers {
  explicit Movers(const Pool& pool) : count(pool.slots.size() + pool.omitted) {
    const Design& design = *pool.design;
    if (design.strata > 1 || design.uneven()) return;
    std::tie(first_tie, ties) = pool.commonest(0);
    const std::size_t rare = pool.slots.size() - ties;
    const std::size_t minority = design.n - design.sizes.back();
    by_value = rare < minority;
    if (4 * std::min(rare, minority) < count) count = std::min(rare, minority);
  }

  std::size_t count;
  std::size_t first_tie = 0;
  std::size_t ties = 0;
  bool by_value = false;
};

class Walk {
 public:
  Walk(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed)
      : statistic_(statistic),
        design_(*pool.design),
        pool_(pool),
        sign_(sign),
        movers_(pool),
        guide_(1e-4 * std::abs(statistic.observed) / statistic.scores.ww),
        random_(seed),
        ranks_(pool.ranks()) {
    for (std::size_t g = 0; g < design_.levels(); ++g) inverses_.push_back(1.0 / design_.sizes[g]);
    for (const std::uint32_t slot : pool.slots) values_.push_back(pool.observations[slot]);
  }

  Particle start() {
    Particle particle{{0, random_.uniform()}};
    for (std::size_t u = 0; u < design_.strata; ++u) {
      for (const auto [level, size] : design_.cells(u))
        particle.levels.insert(particle.levels.end(), size, level);
      std::sort(particle.levels.begin() + design_.start(u), particle.levels.end());
      shuffle(&particle.levels[design_.start(u)], design_.width(u), design_.width(u) - 1, random_);
    }
    complete(particle);
    return particle;
  }

  /// Turns the arrangement upside down, if that stays above the floor. In skewed data a level can
  /// go further on one side than on the other, and swaps alone would never cross over.
  void mirror(Particle& particle, Height floor) const {
    if (ties(particle.height.value, floor)) return;
    Particle other{particle.height, particle.levels};
    const std::size_t width = design_.widest;
    for (auto first = other.levels.begin(); first < other.levels.end(); first += width)
      std::reverse(first, first + width);
    complete(other);
    if (!ties(other.height.value, floor)) particle = std::move(other);
  }

  /// Tries `count` Metropolis moves under the uniform distribution above `floor`.
  void move(Particle& particle, Height floor, std::size_t count) {
    if (statistic_.terms == Terms::means) try_swaps<Terms::means>(particle, floor, count);
    if (statistic_.terms == Terms::medians) try_swaps<Terms::medians>(particle, floor, count);
    if (statistic_.terms == Terms::first_sum) try_swaps<Terms::first_sum>(particle, floor, count);
    if (statistic_.terms == Terms::of_sums) try_swaps<Terms::of_sums>(particle, floor, count);
    particle.unsummed += count;
    if (particle.unsummed >= 4 * values_.size()) refresh(particle);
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
    for (std::uint32_t i = 0; movers_.count < values_.size() && i < values_.size(); ++i) {
      const bool usual = movers_.by_value ? i - movers_.first_tie < movers_.ties
                                          : particle.levels[i] + 1 == design_.levels();
      if (!usual) particle.movers.push_back(i);
    }
    if (statistic_.terms == Terms::medians) {
      particle.by_rank.resize(values_.size());
      for (std::size_t i = 0; i < values_.size(); ++i)
        particle.by_rank[ranks_[i]] = particle.levels[i];
      particle.middles.resize(design_.levels());
      Vector<std::size_t> met(design_.levels());
      for (std::uint32_t rank = 0; rank < values_.size(); ++rank) {
        const std::uint32_t g = particle.by_rank[rank];
        if (met[g] == (design_.sizes[g] - 1) / 2) particle.middles[g].first = rank;
        if (met[g]++ == design_.sizes[g] / 2) particle.middles[g].second = rank;
      }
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
    const std::uint32_t n = values_.size();
    const std::uint32_t movers = particle.movers.size();
    const std::uint32_t largest = movers > 0 && !movers_.by_value ? design_.levels() - 1 : -1;
    const bool stratified = design_.strata > 1;
    const double tolerance = pool_.tolerance;
    std::uint32_t* const levels = particle.levels.data();
    Observation* const sums = particle.sums.data();
    const Observation* const values = values_.data();
    double height = particle.height.value;
    Random random(random_.next());
    for (; count > 0; --count) {
      const std::uint64_t bits = random.next();
      const std::uint32_t drawn = (bits >> 32U) * (movers > 0 ? movers : n) >> 32U;
      const std::uint32_t i = movers > 0 ? particle.movers[drawn] : drawn;
      const std::size_t u = stratified ? design_.stratum_of(i) : 0;
      const std::uint32_t j = partner(i, stratified ? design_.start(u) : 0,
                                      stratified ? design_.width(u) : n, count % 2 == 1, bits);
      const std::uint32_t a = levels[i];
      const std::uint32_t b = levels[j];
      if ((Kind == Terms::medians || Kind == Terms::of_sums) && a == b) continue;

      const Observation change = values[j] - values[i];
      const std::pair before{sums[a], sums[b]};
      const std::pair after{before.first + change, before.second - change};
      Middles of_a;
      Middles of_b;
      double value = height;
      if constexpr (Kind == Terms::of_sums) {
        std::tie(sums[a], sums[b]) = after;
        value = sign_ * statistic_.combine(particle.sums);
        std::tie(sums[a], sums[b]) = before;
      } else if constexpr (Kind == Terms::medians) {
        std::swap(particle.by_rank[ranks_[i]], particle.by_rank[ranks_[j]]);
        of_a = middles_after(particle, a, ranks_[i], ranks_[j]);
        of_b = middles_after(particle, b, ranks_[j], ranks_[i]);
        value += term(a, after.first, of_a) - term(a, before.first, particle.middles[a]) +
                 (term(b, after.second, of_b) - term(b, before.second, particle.middles[b]));
      } else {
        value += term<Kind>(a, after.first) - term<Kind>(a, before.first) +
                 (term<Kind>(b, after.second) - term<Kind>(b, before.second));
      }
      // Of the arrangements that tie with the floor, only those with a greater jitter lie above it.
      const bool barred = std::abs(value - floor.value) <= tolerance &&
                          height > floor.value + tolerance && random_.uniform() <= floor.jitter;
      // Whether the swap is made is a coin toss, so the sums follow it without a branch.
      const bool made = int{a != b} + int{value >= floor.value - tolerance} - int{barred} == 2;
      height += made * (value - height);
      sums[a] += change * made;
      sums[b] += change * -1.0 * made;
      levels[i] = a ^ (a ^ b) * made;
      levels[j] = b ^ (a ^ b) * made;
      if (movers > 0) particle.movers[drawn] = levels[i] == largest ? j : i;
      if (Kind != Terms::medians) continue;
      if (made) std::tie(particle.middles[a], particle.middles[b]) = std::pair{of_a, of_b};
      if (!made) std::swap(particle.by_rank[ranks_[i]], particle.by_rank[ranks_[j]]);
    }
    particle.height.value = height;
  }

  /// A level's middle values, once `by_rank` has given it the rank `in` in place of `out`.
  [[nodiscard]] Middles middles_after(const Particle& particle, std::uint32_t level,
                                      std::uint32_t out, std::uint32_t in) const {
    auto [low, high] = particle.middles[level];
    if (std::max(out, in) < low || std::min(out, in) > high) return {low, high};
    const auto next = [&](std::uint32_t rank, int step) {
      while (particle.by_rank[rank] != level) rank += step;
      return rank;
    };
    // The level has gained a value below its lower middle, or lost one, or neither.
    const int gained = int{in < low} - int{out < low};
    low = next(low - gained, gained > 0 ? -1 : 1);
    return {low, design_.sizes[level] % 2 == 1 ? low : next(low + 1, 1)};
  }

  template <Terms Kind>
  [[nodiscard]] double term(std::size_t level, Observation sum) const {
    return level_term(Kind, level, sum, inverses_[level]) * (Kind == Terms::means ? 1 : sign_);
  }

  [[nodiscard]] double term(std::size_t level, Observation sum, Middles middles) const {
    const double median = pool_.median(middles.first, middles.second);
    return sum.w * (median + guide_ * sum.w * inverses_[level]);
  }

  /// Sums afresh, so that rounding does not build up.
  void refresh(Particle& particle) const {
    particle.sums.assign(design_.levels(), {0, 0});
    for (std::size_t i = 0; i < values_.size(); ++i)
      particle.sums[particle.levels[i]] += values_[i];
    particle.unsummed = 0;
    particle.height.value =
        statistic_.terms == Terms::medians ? 0 : sign_ * statistic_.combine(particle.sums);
    for (std::size_t g = 0; g < particle.middles.size(); ++g)
      particle.height.value += term(g, particle.sums[g], particle.middles[g]);
  }

  const Statistic& statistic_;
  const Design& design_;
  const Pool& pool_;
  double sign_;
  Movers movers_;
  /// Where medians tie, the sum is flat and shows no way up. This much of the weights' own sum of
  /// squares between levels is added to it, which leads to where the medians part.
  double guide_;
  Random random_;
  Vector<Observation> values_;   ///< of each slot
  Vector<std::uint32_t> ranks_;  ///< the same
  Vector<double> inverses_;      ///< of the levels' sizes
};

/// A small level can reach the observed median sum alone, by holding the most extreme values. Swaps
/// would seldom find that, so its chance is a floor on the estimate; its logarithm is returned.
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
    if (reaches(0, size) || reaches(design.n - size, size)) return -log_choose(design.n, size);
  }
  return -HUGE_VAL;
}

}  // namespace

double sweep_length(const Statistic& statistic, const Pool& pool) {
  const double n = pool.slots.size() + pool.omitted;
  const double values = std::min(2.0 * Movers(pool).count, n);
  const double swaps = (statistic.terms == Terms::medians ? 2 : 1.25) * values;
  // Copying the arrangement costs a swap for every few dozen values, so fewer would save nothing.
  return std::max({std::min(swaps, 512 + values / 2), 42.0, n / 64});
}

FarTail split_tail(const Statistic& statistic, const Pool& pool, double sign, const Effort& effort,
                   std::uint64_t seed, const Runner& runner) {
  Walk walk(statistic, pool, sign, seed);
  Vector<Particle> particles;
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
