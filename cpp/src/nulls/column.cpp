// What the null distributions read of a statistic's data.

#include "nulls/column.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <numbers>
#include <span>

#include "designs/arrangements.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/rare_count.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"

namespace anomd {
namespace {

/// The number of distinct values in a centred pool, as a share of all its values.
double distinct_share(const Pool& pool) {
  // Centring within strata breaks the ties of decimals, so values this close, as a share of their
  // range, count as equal.
  constexpr double near_tie = 1e-3;
  Vector<double> values;
  for (const Observation& observation : pool.observations) values.push_back(observation.y);
  std::ranges::sort(values);
  const double near = near_tie * (values.back() - values.front());
  const auto repeats =
      std::ranges::unique(values, [near](double a, double b) { return b - a < near; });
  return 1 - static_cast<double>(repeats.size()) / values.size();
}

/// The texture of a centred pool, in which each stratum's values ascend. A stratum's weights can be
/// nearly all equal where its values are not, so the largest share is that of any value, any weight
/// or any product of the two.
Texture texture_in_strata(const Pool& pool, const Scores& scores) {
  const Design& design = *pool.design;
  Texture found;
  double pairs = 0;
  double tied_pairs = 0;
  for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
    const std::span own(&pool.observations[design.start(stratum)], design.width(stratum));
    double equal_before = 0;
    for (std::size_t i = 0; i < own.size(); ++i) {
      const auto [w, y] = own[i];
      const bool continues_tie = i > 0 && y == own[i - 1].y;
      equal_before = continues_tie ? equal_before + 1 : 0;
      tied_pairs += equal_before;
      found.largest_share = std::max(
          {found.largest_share, y * y / scores.yy, w * w / scores.ww, std::abs(w * y) / scores.wy});
    }
    pairs += own.size() * (own.size() - 1.0) / 2;
  }
  found.tie_chance = tied_pairs / pairs;
  // This share takes a sort, and `f_holds` reads it only in small data.
  if (design.n < threshold::values_for_tied_f) found.distinct_share = distinct_share(pool);
  return found;
}

}  // namespace

bool Column::in_strata() const {
  const Design& design = *statistic_.design;
  // A sum of random signs has no source. Its strata are its pairs, even if there is only one pair.
  const bool is_sum_of_signs = statistic_.source == nullptr;
  return design.strata > 1 || design.uneven() || is_sum_of_signs;
}

Pool& Column::pool() {
  if (!pool_) pool_ = statistic_.pool();
  return *pool_;
}

const Powers& Column::powers() {
  if (!powers_) powers_ = statistic_.source->powers(statistic_.pairing);
  return *powers_;
}

double Column::log_guard() {
  if (!log_guard_) log_guard_ = statistic_.log_guard();
  return *log_guard_;
}

Texture Column::texture() {
  if (!texture_) {
    texture_ = in_strata() ? texture_in_strata(pool(), statistic_.scores) : texture_of_groups();
  }
  return *texture_;
}

Texture Column::texture_of_groups() {
  const double n = statistic_.design->n;
  Texture found{.tie_chance = powers().tied_pairs / (n * (n - 1)),
                .distinct_share = powers().distinct / n,
                .just_two_values = powers().distinct == 2};
  // Ranks have no outliers.
  if (statistic_.pairing != Pairing::rank_by_rank) {
    const Moments& moments = statistic_.source->summary.moments;
    const double farthest =
        std::max(moments.centred(moments.range.high), -moments.centred(moments.range.low));
    found.largest_share = farthest * farthest / (moments.between + moments.within);
  }
  return found;
}

NullMoments Column::moments() {
  assert(statistic_.has_moments);
  const auto find = [&] {
    if (in_strata()) return moments_in_blocks(pool());
    if (statistic_.limit == Limit::energy) return moments_of_energy(*statistic_.source);
    return moments_of_groups(statistic_.design->sizes, powers(), statistic_.scores.ww);
  };
  if (!statistic_.distribution_free) return find();
  // The moments of ranks without ties depend on the design alone, which keeps them.
  const auto kind = static_cast<std::uint64_t>(statistic_.limit);
  return statistic_.design->planned<NullMoments>({kind}, find);
}

Vector<RareCount> Column::rare_counts() const {
  const Moments& moments = statistic_.source->summary.moments;
  const double low = moments.centred(moments.range.low);
  const double high = moments.centred(moments.range.high);
  // The commoner value is the one nearer the mean.
  const bool high_is_common = high < -low;
  const double common = high_is_common ? high : low;
  const double step_to_rare = high_is_common ? low - high : high - low;
  Vector<RareCount> counts;
  for (const std::size_t g : moments.filled()) {
    const double size = moments.sizes[g];
    const double rare = std::round(size * (moments.offsets[g] - common) / step_to_rare);
    counts.push_back({size, std::clamp(rare, 0.0, size)});
  }
  return counts;
}

double Column::log_chance_of_table() {
  if (!in_strata()) return log_chance_of_counts();
  const Design& design = *statistic_.design;
  const bool of_values = statistic_.limit == Limit::variance_gamma || statistic_.limit == Limit::f;
  const bool in_pairs = !design.uneven() && design.levels() == 2;
  return of_values && in_pairs ? log_chance_of_pairs() : -HUGE_VAL;
}

/// Without strata, the groups' counts of the rarer value are multivariate hypergeometric.
double Column::log_chance_of_counts() {
  // The logarithms of greater factorials have too few digits to be subtracted.
  constexpr double most_values = 1e12;
  const Design& design = *statistic_.design;
  if (design.n > most_values || !texture().just_two_values) return -HUGE_VAL;
  double log_ways = 0;
  std::size_t all_rare = 0;
  for (const auto [size, rare] : rare_counts()) {
    log_ways += log_choose(static_cast<std::size_t>(size), static_cast<std::size_t>(rare));
    all_rare += static_cast<std::size_t>(rare);
  }
  return log_ways - log_choose(design.n, all_rare);
}

/// McNemar's (1947) table: each pair that differs falls either way, as by a fair coin. The chance
/// is known only if all those pairs differ by the same step.
double Column::log_chance_of_pairs() {
  std::size_t differing = 0;
  Observation step{0, 0};
  for (const Observation own : pool().observations) {
    // The pool is centred, so a pair that differs has just one positive value.
    if (!(own.y > 0)) continue;
    if (differing == 0) step = own;
    ++differing;
    if (own != step) return -HUGE_VAL;
  }
  // The sum's share of the total is the square of one side's lead, divided by the number of pairs
  // that differ and by the number of all pairs.
  const double share = std::max(statistic_.observed / statistic_.scores.wy, 0.0);
  const double lead = std::sqrt(share * differing * statistic_.design->strata);
  const auto fewer = static_cast<std::size_t>(std::max(std::round((differing - lead) / 2), 0.0));
  // Unless the sides are level, the mirror image of the table has the same sum.
  const double tables = 2 * fewer < differing ? 2 : 1;
  return std::log(tables) + log_choose(differing, fewer) - differing * std::numbers::ln2;
}

}  // namespace anomd
