// The walk's moves, each of which swaps the levels of two values in one stratum.

#include "nulls/sampled/walk.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <utility>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "runtime/random.hpp"

namespace anomd {
namespace {

/// Movers are listed only if they are fewer than one value in this many.
constexpr std::size_t rarity_of_movers = 4;
/// The guide adds about this share of the observed value at most; see `Walk::guide_`.
constexpr double share_of_guide = 1e-4;
/// A particle's sums are made afresh after this many swaps for each value.
constexpr std::size_t sweeps_between_refreshes = 4;

/// A partner for a swap, anywhere in the stratum of `width` values from `first`.
std::uint32_t any_partner(std::uint32_t first, std::uint32_t width, std::uint32_t random_bits) {
  return first + (std::uint64_t{random_bits} * width >> 32U);
}

/// A partner for the value `i`, or `i` itself if the one drawn lies outside the stratum. Slots
/// ascend in value, and near the extreme only close neighbours can swap. So this partner lies at a
/// distance that is uniform in its logarithm.
std::uint32_t near_partner(std::uint32_t i, std::uint32_t first, std::uint32_t width,
                           std::uint32_t random_bits) {
  // One bit gives the direction, fifteen the distance's number of digits, and sixteen the digits.
  const std::uint32_t backwards = random_bits & 1U;
  const std::uint32_t digits = (random_bits >> 1U & 0x7fffU) * std::bit_width(width - 1) >> 15U;
  const std::uint32_t distance = 1 + (random_bits >> 16U & ((1U << digits) - 1));
  const std::uint32_t j = i + distance - backwards * 2 * distance;
  // Below `first`, the difference wraps round to a large number.
  return j - first < width ? j : i;
}

}  // namespace

Movers::Movers(const Pool& pool) : count(pool.slots.size() + pool.omitted) {
  const Design& design = *pool.design;
  if (design.strata > 1 || design.uneven()) return;
  const auto [first, length] = pool.commonest(0);
  first_tie = first;
  ties = length;
  const std::size_t outside_tie = pool.slots.size() - ties;
  const std::size_t outside_level = design.n - design.sizes.back();
  const std::size_t fewer = std::min(outside_tie, outside_level);
  if (rarity_of_movers * fewer >= count) return;
  count = fewer;
  kind = outside_tie < outside_level ? Kind::outside_largest_tie : Kind::outside_largest_level;
}

Walk::Walk(const Statistic& statistic, const Pool& pool, double sign, std::uint64_t seed)
    : statistic_(statistic),
      design_(*pool.design),
      pool_(pool),
      sign_(sign),
      movers_(pool),
      guide_(share_of_guide * std::abs(statistic.observed) / statistic.scores.ww),
      random_(seed),
      ranks_(pool.ranks()) {
  assert(pool.omitted == 0 && statistic.terms != Terms::of_members);
  for (const std::size_t size : design_.sizes) inverses_.push_back(1.0 / size);
  for (const std::uint32_t slot : pool.slots) values_.push_back(pool.observations[slot]);
}

Particle Walk::start() {
  Particle particle{.height = {.jitter = random_.uniform()}};
  for (std::size_t u = 0; u < design_.strata; ++u) {
    for (const auto [level, size] : design_.cells(u)) {
      particle.levels.insert(particle.levels.end(), size, level);
    }
    std::sort(particle.levels.begin() + design_.start(u), particle.levels.end());
    shuffle(&particle.levels[design_.start(u)], design_.width(u), design_.width(u) - 1, random_);
  }
  complete(particle);
  return particle;
}

void Walk::mirror(Particle& particle, Height floor) const {
  if (is_at_floor(particle.height.value, floor)) return;
  Particle mirrored{.height = particle.height, .levels = particle.levels};
  const std::size_t width = design_.widest;
  for (auto first = mirrored.levels.begin(); first < mirrored.levels.end(); first += width) {
    std::reverse(first, first + width);
  }
  complete(mirrored);
  if (!is_at_floor(mirrored.height.value, floor)) particle = std::move(mirrored);
}

/// Derives the rest of a particle from its levels.
void Walk::complete(Particle& particle) const {
  if (movers_.kind != Movers::Kind::all) list_movers(particle);
  if (statistic_.terms == Terms::medians) find_middles(particle);
  refresh(particle);
}

void Walk::list_movers(Particle& particle) const {
  const bool by_tie = movers_.kind == Movers::Kind::outside_largest_tie;
  for (std::uint32_t i = 0; i < values_.size(); ++i) {
    const bool in_largest_tie = i >= movers_.first_tie && i < movers_.first_tie + movers_.ties;
    const bool in_largest_level = particle.levels[i] + 1 == design_.levels();
    const bool stays = by_tie ? in_largest_tie : in_largest_level;
    if (!stays) particle.movers.push_back(i);
  }
}

void Walk::find_middles(Particle& particle) const {
  particle.by_rank.resize(values_.size());
  for (std::size_t i = 0; i < values_.size(); ++i) particle.by_rank[ranks_[i]] = particle.levels[i];
  particle.middles.resize(design_.levels());
  Vector<std::size_t> met(design_.levels());
  for (std::uint32_t rank = 0; rank < values_.size(); ++rank) {
    const std::uint32_t level = particle.by_rank[rank];
    if (met[level] == (design_.sizes[level] - 1) / 2) particle.middles[level].low = rank;
    if (met[level] == design_.sizes[level] / 2) particle.middles[level].high = rank;
    ++met[level];
  }
}

/// A level's term in a height that is made of the levels' sums alone.
template <Terms Kind>
inline double Walk::term(std::size_t level, Observation sum) const {
  return level_term(Kind, level, sum, inverses_[level]) * (Kind == Terms::means ? 1 : sign_);
}

/// A level's term in a height about the median, with its guide.
inline double Walk::median_term(std::size_t level, Observation sum, MiddleRanks middles) const {
  const double median = pool_.median(middles.low, middles.high);
  return sum.w * (median + guide_ * sum.w * inverses_[level]);
}

/// Finds the sums and the height afresh, so that rounding does not build up.
void Walk::refresh(Particle& particle) const {
  particle.sums.assign(design_.levels(), {0, 0});
  for (std::size_t i = 0; i < values_.size(); ++i) particle.sums[particle.levels[i]] += values_[i];
  particle.unsummed = 0;
  if (statistic_.terms == Terms::medians) {
    particle.height.value = 0;
    for (std::size_t level = 0; level < design_.levels(); ++level) {
      particle.height.value += median_term(level, particle.sums[level], particle.middles[level]);
    }
  } else {
    particle.height.value = sign_ * statistic_.combine(particle.sums);
  }
}

/// A level's middle values, once `by_rank` has given it the rank `in` in place of `out`.
inline MiddleRanks Walk::middles_after(const Particle& particle, std::uint32_t level,
                                       std::uint32_t out, std::uint32_t in) const {
  const MiddleRanks before = particle.middles[level];
  const bool both_on_one_side = std::max(out, in) < before.low || std::min(out, in) > before.high;
  if (both_on_one_side) return before;
  const auto next_of_level = [&](std::uint32_t rank, int step) {
    while (particle.by_rank[rank] != level) rank += step;
    return rank;
  };
  // The level has gained a value below its lower middle, or lost one, or neither. Which it is
  // cannot be predicted, so this is found without a branch.
  const int gained = int{in < before.low} - int{out < before.low};
  const std::uint32_t low = next_of_level(before.low - gained, gained > 0 ? -1 : 1);
  const bool has_one_middle = design_.sizes[level] % 2 == 1;
  return {low, has_one_middle ? low : next_of_level(low + 1, 1)};
}

// This loop is nearly all of splitting's time, and is compiled once for each kind of term.
template <Terms Kind>
void Walk::try_swaps(Particle& particle, Height floor, std::size_t count) {
  // Local copies, which no store to the particle can alias.
  const std::uint32_t n = values_.size();
  const std::uint32_t movers = particle.movers.size();
  const bool stratified = design_.strata > 1;
  const double tolerance = pool_.tolerance;
  std::uint32_t* const levels = particle.levels.data();
  Observation* const sums = particle.sums.data();
  const Observation* const values = values_.data();
  double height = particle.height.value;
  Random random(random_.next());

  // A mover that enters this level hands its place in the list to its partner.
  constexpr std::uint32_t no_level = std::numeric_limits<std::uint32_t>::max();
  const bool by_level = movers_.kind == Movers::Kind::outside_largest_level;
  const std::uint32_t resting_level = by_level ? design_.levels() - 1 : no_level;

  for (; count > 0; --count) {
    // Choose the slots i and j, with half of the random bits each. They are in the levels a and b.
    const std::uint64_t bits = random.next();
    const std::uint32_t drawn = (bits >> 32U) * (movers > 0 ? movers : n) >> 32U;
    const std::uint32_t i = movers > 0 ? particle.movers[drawn] : drawn;
    const std::size_t stratum = stratified ? design_.stratum_of(i) : 0;
    const std::uint32_t first = stratified ? design_.start(stratum) : 0;
    const std::uint32_t width = stratified ? design_.width(stratum) : n;
    const std::uint32_t j =
        count % 2 == 1 ? near_partner(i, first, width, bits) : any_partner(first, width, bits);
    const std::uint32_t a = levels[i];
    const std::uint32_t b = levels[j];
    if constexpr (Kind == Terms::medians || Kind == Terms::of_sums) {
      if (a == b) continue;  // These kinds cost too much to evaluate for nothing.
    }

    // Find the height that the swap would give.
    const Observation change = values[j] - values[i];
    const Observation old_a = sums[a];
    const Observation old_b = sums[b];
    const Observation new_a = old_a + change;
    const Observation new_b = old_b - change;
    MiddleRanks middles_a;
    MiddleRanks middles_b;
    double proposed = height;
    if constexpr (Kind == Terms::of_sums) {
      sums[a] = new_a;
      sums[b] = new_b;
      proposed = sign_ * statistic_.combine(particle.sums);
      sums[a] = old_a;
      sums[b] = old_b;
    } else if constexpr (Kind == Terms::medians) {
      std::swap(particle.by_rank[ranks_[i]], particle.by_rank[ranks_[j]]);
      middles_a = middles_after(particle, a, ranks_[i], ranks_[j]);
      middles_b = middles_after(particle, b, ranks_[j], ranks_[i]);
      proposed += median_term(a, new_a, middles_a) - median_term(a, old_a, particle.middles[a]) +
                  (median_term(b, new_b, middles_b) - median_term(b, old_b, particle.middles[b]));
    } else {
      proposed += term<Kind>(a, new_a) - term<Kind>(a, old_a) +
                  (term<Kind>(b, new_b) - term<Kind>(b, old_b));
    }

    // Of the arrangements that tie with the floor, only those with a greater jitter lie above it.
    const bool falls_to_floor =
        std::abs(proposed - floor.value) <= tolerance && height > floor.value + tolerance;
    const bool barred = falls_to_floor && random_.uniform() <= floor.jitter;
    // The swap is made if it joins two levels, reaches the floor and is not barred. That is a coin
    // toss which no branch could predict, so the test and the updates are written as arithmetic.
    const bool made = int{a != b} + int{proposed >= floor.value - tolerance} - int{barred} == 2;
    height += made * (proposed - height);
    sums[a] += change * made;
    sums[b] += change * -1.0 * made;
    levels[i] = a ^ (a ^ b) * made;
    levels[j] = b ^ (a ^ b) * made;
    if (movers > 0) particle.movers[drawn] = levels[i] == resting_level ? j : i;
    if constexpr (Kind == Terms::medians) {
      if (made) {
        particle.middles[a] = middles_a;
        particle.middles[b] = middles_b;
      } else {
        std::swap(particle.by_rank[ranks_[i]], particle.by_rank[ranks_[j]]);
      }
    }
  }
  particle.height.value = height;
}

void Walk::move(Particle& particle, Height floor, std::size_t count) {
  switch (statistic_.terms) {
    case Terms::means:
      try_swaps<Terms::means>(particle, floor, count);
      break;
    case Terms::medians:
      try_swaps<Terms::medians>(particle, floor, count);
      break;
    case Terms::first_sum:
      try_swaps<Terms::first_sum>(particle, floor, count);
      break;
    case Terms::of_sums:
      try_swaps<Terms::of_sums>(particle, floor, count);
      break;
    case Terms::of_members:  // The constructor rules this out.
      break;
  }
  particle.unsummed += count;
  if (particle.unsummed >= sweeps_between_refreshes * values_.size()) refresh(particle);
  const double least_jitter = is_at_floor(particle.height.value, floor) ? floor.jitter : 0;
  particle.height.jitter = least_jitter + (1 - least_jitter) * random_.uniform();
}

}  // namespace anomd
