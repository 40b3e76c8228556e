#include "nulls/column.hpp"

namespace anomd {
namespace {

/// Centring within strata breaks the ties of decimals, so values this close, as a share of their
/// range, count as equal.
constexpr double near_tie = 1e-3;

double distinct_share(const Pool& pool) {
  Vector<double> values;
  for (const Observation& observation : pool.observations) values.push_back(observation.y);
  std::ranges::sort(values);
  const double near = near_tie * (values.back() - values.front());
  const auto repeats =
      std::ranges::unique(values, [near](double a, double b) { return b - a < near; });
  return 1 - 1.0 * repeats.size() / values.size();
}

/// A stratum's values ascend. Its weights can be nearly all equal where its values are not, so the
/// largest share is that of any score, or of their products.
Texture texture_in_strata(const Pool& pool, const Scores& scores) {
  const Design& design = *pool.design;
  Texture found;
  double pairs = 0;
  for (std::size_t u = 0; u < design.strata; ++u) {
    const std::span own(&pool.observations[design.start(u)], design.width(u));
    double run = 0;
    for (std::size_t i = 0; i < own.size(); ++i) {
      const auto [w, y] = own[i];
      run = i > 0 && y == own[i - 1].y ? run + 1 : 0;
      found.tie_chance += run;
      found.largest_share = std::max(
          {found.largest_share, y * y / scores.yy, w * w / scores.ww, std::abs(w * y) / scores.wy});
    }
    pairs += own.size() * (own.size() - 1.0) / 2;
  }
  found.tie_chance /= pairs;
  if (design.n < threshold::values_for_tied_f) found.distinct_share = distinct_share(pool);
  return found;
}

}  // namespace

Pool& Column::pool() {
  if (!pool_) pool_ = statistic_.pool();
  return *pool_;
}

const Powers& Column::powers() {
  if (!powers_) powers_ = statistic_.source->powers(statistic_.pairing);
  return *powers_;
}

NullMoments Column::moments() {
  const auto find = [&] {
    if (in_strata()) return moments_in_blocks(pool());
    if (statistic_.limit == Limit::energy) return moments_of_energy(*statistic_.source);
    return moments_of_groups(statistic_.design->sizes, powers(), statistic_.scores.ww);
  };
  if (!statistic_.distribution_free) return find();
  return statistic_.design->planned<NullMoments>({std::uint64_t(statistic_.limit)}, find);
}

/// McNemar's (1947) table: the pairs that differ fall either way, as by a fair coin. The sum's
/// share of the total is the square of one side's lead, over their number and that of all pairs.
double Column::log_chance_of_pairs() {
  std::size_t differing = 0;
  Observation step{0, 0};
  for (const Observation own : pool().observations) {
    if (!(own.y > 0)) continue;
    if (differing++ == 0) step = own;
    if (own.y != step.y || own.w != step.w) return -HUGE_VAL;
  }
  const double share = std::max(statistic_.observed / statistic_.scores.wy, 0.0);
  const double lead = std::sqrt(share * differing * statistic_.design->strata);
  const auto fewer = static_cast<std::size_t>(std::max(std::round((differing - lead) / 2), 0.0));
  const double tables = 2 * fewer < differing ? 2 : 1;
  return std::log(tables) + log_choose(differing, fewer) - differing * std::numbers::ln2;
}

Vector<RareCount> Column::rare_counts() const {
  const Moments& moments = statistic_.source->summary.moments;
  const double low = moments.centred(moments.range.low);
  const double high = moments.centred(moments.range.high);
  const double common = high < -low ? high : low;
  const double step = high < -low ? low - high : high - low;
  Vector<RareCount> counts;
  for (const std::size_t g : moments.filled()) {
    const double size = moments.sizes[g];
    const double rare = std::round(size * (moments.offsets[g] - common) / step);
    counts.push_back({size, std::clamp(rare, 0.0, size)});
  }
  return counts;
}

double Column::log_chance_of_table() {
  // The logarithms of greater factorials have too few digits to be subtracted.
  constexpr double most = 1e12;
  const Design& design = *statistic_.design;
  if (in_strata()) {
    const Limit limit = statistic_.limit;
    const bool of_values = limit == Limit::variance_gamma || limit == Limit::f;
    return of_values && !design.uneven() && design.levels() == 2 ? log_chance_of_pairs()
                                                                 : -HUGE_VAL;
  }
  // Beside one wild value, all the others can pass for equal.
  if (design.n > most || powers().distinct != 2) return -HUGE_VAL;
  double log_ways = 0;
  std::size_t total = 0;
  for (const auto [size, rare] : rare_counts()) {
    log_ways += log_choose(static_cast<std::size_t>(size), static_cast<std::size_t>(rare));
    total += static_cast<std::size_t>(rare);
  }
  return log_ways - log_choose(design.n, total);
}

Texture Column::texture() {
  if (in_strata()) return texture_in_strata(pool(), statistic_.scores);
  const double n = statistic_.design->n;
  Texture found{.tie_chance = powers().tied_pairs / (n * (n - 1)),
                .distinct_share = powers().distinct / n};
  if (statistic_.pairing != Pairing::rank_by_rank) {
    const Moments& moments = statistic_.source->summary.moments;
    const double farthest =
        std::max(moments.centred(moments.range.high), -moments.centred(moments.range.low));
    found.largest_share = farthest * farthest / (moments.between + moments.within);
  }
  return found;
}

}  // namespace anomd
