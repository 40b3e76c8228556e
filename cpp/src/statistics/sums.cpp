// Sums over levels of (Σw)·(the centre of y), of which the squares of ranks are one case.
#include <algorithm>
#include <cmath>
#include <limits>

#include "nulls/convolution.hpp"
#include "nulls/limits.hpp"
#include "nulls/sampling.hpp"
#include "ordering/select.hpp"
#include "runtime/cache.hpp"
#include "statistics/statistics.hpp"

namespace anomd {
namespace {

struct SumOverLevels : Statistic {
  double within = 0;  ///< what permutation trades against the sum
  double ratio = 1;
  double scale = 1;

  [[nodiscard]] double reported(double value) const override {
    const double rest = within + (observed - value);
    if (rest > 0) return ratio * value / rest;
    return value > 0 ? std::numeric_limits<double>::infinity() : undefined;
  }

  [[nodiscard]] Sampler limit_sampler(std::size_t first) const override {
    return normal_limit(*this, first, scale);
  }
};

struct SumAboutMeans : SumOverLevels {
  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const bool implied = arrangement.levels == exchange.levels();
    const std::size_t levels = arrangement.levels - implied;
    std::size_t first = 0;
    Draw draw;
    Observation all{0, 0};
    for (std::size_t level = 0; level < levels; ++level) {
      const std::size_t size = exchange.level_size(level);
      const Observation sum = arrangement.sum(first, size);
      draw.add(sum.w * sum.y / size);
      all = {all.w + sum.w, all.y + sum.y};
      first += size;
    }
    if (implied) draw.add(all.w * all.y / exchange.level_size(levels));
    return draw;
  }

  [[nodiscard]] Test limit_test(double alpha, bool /*many_levels*/) const override {
    if (limit == Limit::variance_gamma) return variance_gamma_test(*this, within, ratio, alpha);
    const double k = exchange.levels() - 1.0;
    return f_test(reported(observed), k, exchange.freedom() - k, alpha);
  }
};

struct SumAboutMedians : SumOverLevels {
  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const auto& [pool, members, levels, scratch] = arrangement;
    scratch.resize(exchange.level_size(levels - 1));
    std::size_t first = 0;
    Draw draw;
    for (std::size_t level = 0; level < levels; ++level) {
      const std::size_t size = exchange.level_size(level);
      const double weight = arrangement.sum(first, size).w;
      for (std::size_t i = 0; i < size; ++i) scratch[i] = members[first + i];
      const auto [low, high] = select_middle(std::span(scratch).first(size));
      draw.add(weight * (pool.observations[low].y + pool.observations[high].y) / 2);
      first += size;
    }
    return draw;
  }
};

// Kruskal and Wallis (1952); Friedman (1937). H = (n − strata)·sum/Σr², which allows for ties.
struct RankSquares : SumAboutMeans {
  [[nodiscard]] double reported(double value) const override { return ratio * value; }

  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override {
    return many_levels ? share_test(*this, alpha)
                       : chi_squared_test(reported(observed), exchange.levels() - 1.0, alpha);
  }

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& options,
                                              const Runner& runner) const override {
    const double steps = convolution_steps(exchange, !distribution_free);
    if (steps > budget.steps) return std::nullopt;
    // Without ties a small law is made once. With them, enumeration is often the faster.
    const bool shared = distribution_free && steps <= threshold::cheap.steps;
    if (!shared && can_enumerate(*this, std::clamp(steps, threshold::cheap.arrangements,
                                                   threshold::most.arrangements))) {
      return enumerated_test(*this, options, runner);
    }
    const auto make = [&] { return convolve_ranks(exchange, whole_pool(), runner); };
    const auto law = shared ? cached<RankLaw, 32>({{exchange.strata}, exchange.sizes}, make)
                            : std::make_shared<RankLaw>(make());
    return TailCounter{law->sums, law->at_least, Method::exact, law->tolerance}.test(*this,
                                                                                     options);
  }
};

// A positive sum is the first level's Σw times its centre's lead, so they have one sign.
struct DirectedSum : Statistic {
  explicit DirectedSum(AnyStatistic given) : Statistic(*given), sum(std::move(given)) {}

  [[nodiscard]] double reported(double /*value*/) const override {
    return sum->reported(sum->observed);
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const double lead = arrangement.sum(0, exchange.level_size(0)).w;
    return {std::copysign(std::max(sum->evaluate(arrangement).value, 0.0),
                          exchange.codes[0] == 0 ? lead : -lead)};
  }

  [[nodiscard]] const Statistic* undirected() const override { return sum.get(); }

  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override {
    return signed_test(sum->limit_test(alpha, many_levels), observed,
                       alternative.value_or(Alternative::two_sided));
  }

  [[nodiscard]] Sampler limit_sampler(std::size_t first) const override {
    if (first > 0) return [](Draw&, Random&) {};  // The other level's term follows from this one's.
    return [both = sum->limit_sampler(0)](Draw& draw, Random& random) {
      both(draw, random);
      draw = {std::copysign(std::max(draw.value, 0.0), random.uniform() - 0.5)};
    };
  }

  AnyStatistic sum;
};

/// The size of the y that enter a sum. Medians are made of central values, and an outlier must
/// not widen the tolerance until it swallows them.
double typical_y(const Pool& pool, bool median, double farthest_median) {
  const Buffer<Observation>& all = pool.observations;
  if (!median) {
    double largest = 0;
    for (const auto& [w, y] : all) largest = std::max(largest, std::abs(y));
    return largest;
  }
  std::vector<double> sizes;
  for (std::size_t i = 0; i < all.size(); i += all.size() / 1024 + 1) {
    if (all[i].y != 0) sizes.push_back(std::abs(all[i].y));
  }
  return std::max(farthest_median, sizes.empty() ? 0 : 4 * median_of(sizes));
}

/// A hash of the groups' counts on each side of the median that does not depend on their order.
std::uint64_t hash_of_sides(const Summary& summary) {
  std::uint64_t hash = 0;
  for (const Sides& group : summary.sides_about(Center::median)) {
    hash += Random::mix(Random::mix(static_cast<std::uint64_t>(group.above)) +
                        static_cast<std::uint64_t>(group.below));
  }
  return hash;
}

}  // namespace

double sum_tolerance(const Pool& pool, const Statistic& sum, double y, double stored) {
  const double n = sum.exchange.n;
  const double levels = sum.exchange.levels();
  const Observation common = pool.observations[pool.common];
  double absolute = pool.omitted * std::abs(common.w);
  double squares = pool.omitted * common.w * common.w;
  double y_squares = pool.omitted * common.y * common.y;
  for (const Observation& observation : pool.observations) {
    absolute += std::abs(observation.w);
    squares += observation.w * observation.w;
    y_squares += observation.y * observation.y;
  }
  // Data so coarse that their rounding rivals the law's own spread are taken as they stand.
  const double spread = sum.limit == Limit::medians ? y / 4 : std::sqrt(y_squares / n);
  const double law = spread * std::sqrt(2 * levels * squares / n);
  return 32 * arithmetic_rounding * absolute * y +
         std::min(2 * stored * std::sqrt(levels * squares), 0.002 * law);
}

AnyStatistic part_statistic(Partition& partition, std::size_t term, double ratio) {
  const Sample& sample = partition.sample;
  const Summary& summary = sample.summary;
  const Part& part = partition.parts[term];
  const bool median = partition.center == Center::median;
  std::unique_ptr<SumOverLevels> made;
  median ? made = std::make_unique<SumAboutMedians>() : made = std::make_unique<SumAboutMeans>();
  SumOverLevels& sum = *made;
  sum.exchange = sample.exchange(term);
  sum.limit = partition.measure.classical ? Limit::f : Limit::variance_gamma;
  sum.terms = median ? Terms::medians : Terms::means;
  sum.observed = part.sum;
  if (!median) sum.curve_end = partition.measure.curve_end * part.scores.wy;
  sum.within = partition.within;
  sum.ratio = ratio;
  sum.scale = summary.moments.scale;
  sum.scores = part.scores;
  sum.two_valued = summary.moments.two_valued();
  sum.varies = part.scores.ww > 0 && (median || part.sum + partition.within > 0);
  sum.at_its_bound = !median && !(partition.within > 0);
  if (median) {
    sum.limit = Limit::medians;
    sum.implies_last = false;
    sum.quantiles = &summary.quantiles;
    sum.salt = hash_of_sides(summary);
    sum.rounding = [&] {
      return 2 * summary.rounding.stored() * std::abs(partition.pooled_center) *
             std::sqrt(sum.exchange.levels() * sum.scores.ww);
    };
  }
  if (!sample.has_rows()) return made;
  sum.pool = [&, term, median] {
    Pool pool(sample.rows.data.values, partition.weights(), sum.scale, partition.pooled_center,
              sample, term);
    median ? pool.expand() : pool.centre();
    const double y = typical_y(pool, median, part.farthest_median);
    const double magnitude = std::max(std::abs(partition.pooled_center) + y, partition.magnitude);
    pool.tolerance = sum_tolerance(pool, sum, y, summary.rounding.stored() * magnitude);
    return pool;
  };
  return made;
}

AnyStatistic directed_sum(AnyStatistic sum, double difference, Alternative alternative) {
  auto directed = std::make_unique<DirectedSum>(std::move(sum));
  directed->observed = std::copysign(std::max(directed->observed, 0.0), difference);
  directed->alternative = alternative;
  directed->terms = Terms::other;
  directed->curve_end = undefined;
  return directed;
}

void describe_ranks(Sample& sample, Statistic& statistic) {
  const RankSums& ranks = sample.summary.ranks;
  statistic.exchange = sample.exchange(0);
  statistic.scores = {ranks.squares, ranks.squares, ranks.squares, ranks.fourths, ranks.fourths};
  statistic.curve_end = threshold::curve_end_of_ranks * ranks.squares;
  const double width = statistic.exchange.stratum_size();
  statistic.distribution_free =
      ranks.squares > statistic.exchange.n * (width * width - 1) / 3 - 0.5;
  statistic.two_valued = width == 2 || sample.summary.moments.two_valued();
  if (!sample.has_rows()) return;
  statistic.pool = [&] {
    Pool pool(sample.rank_scores(), sample.rank_scores(), 1, 0, sample, 0);
    pool.centre();
    if (statistic.distribution_free) pool.salt = std::llround(16 * std::abs(statistic.observed));
    pool.tolerance = sum_tolerance(pool, statistic, typical_y(pool, false, 0), 0);
    return pool;
  };
}

AnyStatistic rank_squares(Sample& sample) {
  auto squares = std::make_unique<RankSquares>();
  describe_ranks(sample, *squares);
  const auto& sizes = sample.summary.moments.sizes;
  const RankSums& ranks = sample.summary.ranks;
  Sum sum;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] > 0) sum += ranks.groups[g] * ranks.groups[g] / sizes[g];
  }
  squares->limit = Limit::chi_squared;
  squares->terms = Terms::means;
  squares->observed = sum.value();
  squares->ratio = squares->exchange.freedom() / ranks.squares;
  return squares;
}

}  // namespace anomd
