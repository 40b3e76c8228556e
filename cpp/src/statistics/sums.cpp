// Sums over levels of (Σw)·(the centre of y), of which the squares of ranks are one case.

#include "nulls/exact/exact.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/policy.hpp"
#include "ordering/select.hpp"
#include "statistics/statistics.hpp"

namespace anomd {
namespace {

struct SumOverLevels : Statistic {
  using Statistic::Statistic;

  [[nodiscard]] double reported(double value) const override {
    const double rest = within + (observed - value);
    if (rest > 0) return ratio * value / rest;
    return value > 0 ? HUGE_VAL : undefined;
  }

  [[nodiscard]] double combine(std::span<const Observation> sums) const override {
    return inverse != nullptr ? inverse->form(sums) : Statistic::combine(sums);
  }

  /// About the median, where the sums are not enough.
  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const auto& [pool, members, levels, scratch] = arrangement;
    scratch.resize(design->sizes[levels - 1]);
    Draw draw;
    for (std::size_t level = 0, first = 0; level < levels; ++level) {
      const std::size_t size = design->sizes[level];
      const double weight = arrangement.sum(first, size).w;
      for (std::size_t i = 0; i < size; ++i) scratch[i] = members[first + i];
      const auto [low, high] = select_middle(std::span(scratch).first(size));
      draw.add(weight * pool.median(low, high));
      first += size;
    }
    return draw;
  }

  [[nodiscard]] ProductSum products() const {
    return {observed,  within,
            scores.ww, scores.yy,
            rank,      design->freedom(),
            ratio,     log_distinct_arrangements};
  }

  [[nodiscard]] Test limit_test(double alpha, bool /*many_levels*/) const override {
    if (limit == Limit::f && !corrected)
      return f_test(reported(observed), rank, design->freedom() - rank, alpha);
    return variance_gamma_test(corrected.value_or(products()), alpha);
  }

  [[nodiscard]] LimitSampler limit_sampler(std::size_t first) const override {
    return normal_limit(*this, first, scale);
  }

  // The limit takes the sums' covariance to be C times the pooled one. Under permutation it is
  // V = Σ σ²_s·C_s, and Satterthwaite's rule matches the first two moments of that distribution.
  void allow_for_spreads(const StrataSums& strata, bool correct, const Runner& runner) {
    const Laplacian covariance = strata.matrix(StrataSums::wy);
    const double expected = inverse->trace(covariance);
    if (!(expected > 0)) return;
    const double df = expected * expected / inverse->square_trace(covariance, runner);
    const double bias = expected * design->freedom() / (rank * scores.wy);
    const double shift = (bias - 1) * std::sqrt(rank / 2);  // in standard deviations
    const double widening = rank / df - 1;
    misfit =
        std::abs(shift) > threshold::shift_by_strata || widening > threshold::widening_by_strata;
    misleads = !correct && shift + widening / 3 > threshold::misleading_strata;
    if (!misfit || !correct) return;
    const double stretch = df / (rank * bias);
    const double rho_squared = expected / inverse->trace(strata.matrix(StrataSums::ww)) * expected /
                               inverse->trace(strata.matrix(StrataSums::yy));
    ProductSum& sum = corrected.emplace(products());
    sum.effect *= stretch;
    sum.ratio /= stretch;
    sum.rank = df;
    sum.ww = std::pow(sum.effect + within, 2) / scores.yy / rho_squared;
  }

  double within = 0;  ///< what permutation trades against the sum
  double ratio = 1;
  double scale = 1;
  /// In uneven strata the sum is a quadratic form in this.
  const GeneralisedInverse* inverse = nullptr;
  std::optional<ProductSum> corrected;
};

// Kruskal and Wallis (1952); Friedman (1937). H = (n − strata)·sum/Σr², which allows for ties.
struct RankSquares : SumOverLevels {
  using SumOverLevels::SumOverLevels;

  [[nodiscard]] double reported(double value) const override { return ratio * value; }

  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override {
    return many_levels ? share_test(products(), alpha)
                       : chi_squared_test(reported(observed), rank, alpha);
  }

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& options,
                                              const Runner& runner) const override {
    if (design->uneven()) return std::nullopt;
    const double steps = convolution_steps(*design, !distribution_free);
    if (steps > budget.steps) return std::nullopt;
    // Without ties a small distribution is made once. With them, enumeration is often the faster.
    const bool shared = distribution_free && steps <= threshold::cheap.steps;
    if (!shared) {
      const double most =
          std::clamp(steps, threshold::cheap.arrangements, threshold::most.arrangements);
      if (const auto test = enumerated_test(*this, most, options, runner)) return test;
    }
    const auto make = [&] { return convolve_ranks(whole_pool(), runner); };
    const auto test = [&](const RankDistribution& all) {
      return TailCounter{all.sums, all.at_least, Method::exact, all.tolerance}.test(*this, options);
    };
    return shared ? test(design->planned<RankDistribution>({}, make)) : test(make());
  }
};

// A positive sum is the first level's Σw times its centre's lead, so they have one sign.
struct DirectedSum : Statistic {
  DirectedSum(AnyStatistic given, bool swapped, double difference, Alternative side)
      : Statistic(*given), sum(std::move(given)), swapped(swapped) {
    terms = by_sums() ? Terms::of_sums : Terms::of_members;
    curve_end = undefined;
    undirected = sum.get();
    observed = std::copysign(std::max(observed, 0.0), difference);
    alternative = side;
  }

  [[nodiscard]] double reported(double /*value*/) const override {
    return sum->reported(sum->observed);
  }

  [[nodiscard]] double with_sign(double value, Observation first) const {
    return std::copysign(std::max(value, 0.0), swapped ? -first.w : first.w);
  }

  [[nodiscard]] double combine(std::span<const Observation> sums) const override {
    return with_sign(sum->combine(sums), sums[0]);
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    return {with_sign(sum->evaluate(arrangement).value, arrangement.sum(0, design->sizes[0]))};
  }

  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override {
    return signed_test(sum->limit_test(alpha, many_levels), observed, side());
  }

  [[nodiscard]] LimitSampler limit_sampler(std::size_t first) const override {
    if (first > 0) return [](Draw&, Random&) {};  // The other level's term follows from this one's.
    return [both = sum->limit_sampler(0)](Draw& draw, Random& random) {
      both(draw, random);
      draw = {std::copysign(std::max(draw.value, 0.0), random.uniform() - 0.5)};
    };
  }

  AnyStatistic sum;
  bool swapped;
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
  Vector<double> sizes;
  for (std::size_t i = 0; i < all.size(); i += all.size() / 1024 + 1) {
    if (all[i].y != 0) sizes.push_back(std::abs(all[i].y));
  }
  return std::max(farthest_median, sizes.empty() ? 0 : 4 * median_of(sizes));
}

/// Two kinds of rounding part sums that are equal in truth: that of the arithmetic, and that of
/// storing a decimal such as 0.1, which is the error `stored` of one value of size `y`.
double sum_tolerance(const Pool& pool, const Statistic& sum, double y, double stored) {
  const double n = sum.design->n;
  const double levels = sum.design->compared;
  const Observation common = pool.observations[pool.common];
  double absolute = pool.omitted * std::abs(common.w);
  Scores scores;
  scores.add(common, pool.omitted);
  for (const Observation& observation : pool.observations) {
    absolute += std::abs(observation.w);
    scores.add(observation);
  }
  // Data so coarse that their rounding rivals the distribution's own spread are taken as they
  // stand.
  const double spread = sum.limit == Limit::medians ? y / 4 : std::sqrt(scores.yy / n);
  const double deviation = spread * std::sqrt(2 * levels * scores.ww / n);
  return 32 * arithmetic_rounding * absolute * y +
         std::min(2 * stored * std::sqrt(levels * scores.ww), 0.002 * deviation);
}

void describe_strata(const StrataSums& strata, Statistic& statistic) {
  statistic.scores = strata.scores;
  statistic.rank = strata.inverse.rank();
  statistic.two_valued |= statistic.design->widest == 2;
  statistic.moves -= strata.idle_moves;
  statistic.log_distinct_arrangements =
      std::max(statistic.design->log_arrangements - strata.idle_log_arrangements, 0.0);
}

Pool part_pool(Partition& partition, std::size_t term, const SumOverLevels& sum) {
  const auto& [values, rows] = partition.sample.row_order();
  const auto weights = partition.weights();
  Buffer<Observation> ascending(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    ascending[i] = {weights[rows[i]], values[i] * sum.scale - partition.pooled_center};
  Pool pool(partition.sample, term, ascending, rows);
  sum.by_sums() ? pool.centre() : pool.expand();
  const double y = typical_y(pool, !sum.by_sums(), partition.parts[term].farthest_median);
  const double magnitude = std::max(std::abs(partition.pooled_center) + y, partition.magnitude);
  pool.tolerance =
      sum_tolerance(pool, sum, y, partition.sample.summary.rounding.stored() * magnitude);
  return pool;
}

/// The logarithm of the p-value of the ranks; or for the blocks, which have no rank test, that of
/// the same measure about the mean.
double guard_of(Partition& medians, std::size_t term, std::uint64_t seed) {
  Sample& sample = medians.sample;
  const Options options{.seed = seed, .adaptive = true, .critical_values = false};
  if (term == 0) {
    sample.gather({.ranks = true}, Center::mean);
    return test_statistic(*rank_squares(sample), options, sample.runner).log_pvalue;
  }
  Partition means(sample, medians.measure, Center::mean);
  return test_statistic(*part_statistic(means, term, 1, options), options, sample.runner)
      .log_pvalue;
}

}  // namespace

AnyStatistic part_statistic(Partition& partition, std::size_t term, double ratio,
                            const Options& options) {
  const Sample& sample = partition.sample;
  const Summary& summary = sample.summary;
  const Part& part = partition.parts[term];
  const bool median = partition.center == Center::median;
  const Limit limit = median                        ? Limit::medians
                      : partition.measure.classical ? Limit::f
                                                    : Limit::variance_gamma;
  const Terms terms = median ? Terms::medians : partition.strata ? Terms::of_sums : Terms::means;
  auto made = std::make_unique<SumOverLevels>(Profile{sample.design(term), limit}, terms);
  SumOverLevels& sum = *made;
  sum.observed = part.sum;
  sum.within = partition.within;
  sum.ratio = ratio;
  sum.scale = summary.moments.scale;
  sum.scores = part.scores;
  sum.two_valued = summary.moments.two_valued();
  if (partition.strata) {
    describe_strata(*partition.strata, sum);
    sum.inverse = &partition.strata->inverse;
    if (needs_no_rearranging(options.method))
      sum.allow_for_spreads(*partition.strata, options.method == Method::automatic, sample.runner);
  }
  if (!(part.scores.ww > 0 && (median || part.sum + partition.within > 0))) sum.moves = 0;
  if (median) {
    sum.quantiles = &summary.quantiles;
    // A hash of the counts on each side of the median, whatever the groups' order.
    for (const Sides& group : summary.sides_about(Center::median))
      sum.salt += Random::mix(Random::mix(group.above) + static_cast<std::uint64_t>(group.below));
    sum.guard = [&, term, seed = options.seed] { return guard_of(partition, term, seed); };
    sum.rounding = [&] {
      return 2 * summary.rounding.stored() * std::abs(partition.pooled_center) *
             std::sqrt(sum.design->levels() * sum.scores.ww);
    };
  } else {
    sum.curve_end = partition.measure.curve_end * part.scores.wy;
    sum.at_its_bound = !(partition.within > 0);
    sum.pairing = partition.measure.pairing;
    sum.has_moments = !sample.uneven() && sample.has_powers();
  }
  sum.draw_from(sample, [&, term] { return part_pool(partition, term, sum); });
  return made;
}

AnyStatistic directed_sum(AnyStatistic sum, bool swapped, double difference,
                          Alternative alternative) {
  return std::make_unique<DirectedSum>(std::move(sum), swapped, difference, alternative);
}

Pool rank_pool(Sample& sample) {
  // Without strata, the scores have the order of the values.
  const RowOrder within_strata =
      sample.stratified() ? ordered<std::uint32_t>(sample.rank_scores(), {}, sample.runner)
                          : RowOrder{};
  const auto& rows = (sample.stratified() ? within_strata : sample.row_order()).tags;
  const auto scores = sample.rank_scores();
  Buffer<Observation> ascending(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) ascending[i] = {scores[rows[i]], scores[rows[i]]};
  return {sample, 0, ascending, rows};
}

void describe_ranks(Sample& sample, const StrataSums* strata, Statistic& statistic) {
  const RankSums& ranks = sample.summary.ranks;
  const Design& design = *statistic.design;
  const double width = design.widest;
  statistic.two_valued = width == 2 || sample.summary.moments.two_valued();
  if (strata != nullptr) {
    describe_strata(*strata, statistic);
    // The sums are divided by their variance, so each degree of freedom adds one to the total.
    statistic.curve_end = threshold::curve_end_of_ranks * design.freedom();
  } else {
    statistic.scores = {ranks.squares, ranks.squares, ranks.squares, ranks.fourths, ranks.fourths};
    statistic.curve_end = threshold::curve_end_of_ranks * ranks.squares;
    statistic.distribution_free = ranks.squares > design.n * (width * width - 1) / 3 - 0.5;
  }
  statistic.pairing = Pairing::rank_by_rank;
  statistic.has_moments = strata == nullptr && sample.has_powers();
  statistic.draw_from(sample, [&] {
    Pool pool = rank_pool(sample);
    pool.centre();
    if (statistic.distribution_free) pool.salt = std::llround(16 * std::abs(statistic.observed));
    pool.tolerance = sample.uneven() ? 1e-10 * (1 + std::abs(statistic.observed))
                     : statistic.terms == Terms::first_sum
                         ? under_one
                         : sum_tolerance(pool, statistic, typical_y(pool, false, 0), 0);
    return pool;
  });
}

AnyStatistic rank_squares(Sample& sample, const StrataSums* strata) {
  auto squares = std::make_unique<RankSquares>(Profile{sample.design(), Limit::chi_squared},
                                               strata != nullptr ? Terms::of_sums : Terms::means);
  describe_ranks(sample, strata, *squares);
  if (strata != nullptr) {
    squares->inverse = &strata->inverse;
    squares->observed = squares->combine(strata->groups);
    return squares;
  }
  const auto& sizes = sample.summary.moments.sizes;
  const RankSums& ranks = sample.summary.ranks;
  Sum sum;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] > 0) sum += ranks.groups[g] * ranks.groups[g] / sizes[g];
  }
  squares->observed = sum.value();
  squares->ratio = squares->design->freedom() / ranks.squares;
  return squares;
}

}  // namespace anomd
