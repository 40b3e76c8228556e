// Sums of whole-numbered scores over one level, which have a direction.

#include "estimates/shifts.hpp"
#include "nulls/exact/exact.hpp"
#include "nulls/fitted/limits.hpp"
#include "statistics/statistics.hpp"

namespace anomd {
namespace {

/// The first level's sum, with expectation zero. It is reported as offset + slope·sum.
struct Linear : Statistic {
  Linear(const Design::Shared& given, Limit limit) : Statistic({given, limit}, Terms::first_sum) {
    square_factor = 1.0 / design->sizes[0] + 1.0 / design->sizes[1];
  }

  double offset = 0;
  double slope = 0;
  double variance = 0;
  double correction = 0;  ///< half a step of what is reported

  [[nodiscard]] double reported(double value) const override { return offset + slope * value; }

  [[nodiscard]] Test limit_test(double /*alpha*/, bool /*many_levels*/) const override {
    return normal_pvalue(observed, variance, correction, side()).test(Method::asymptotic);
  }

  [[nodiscard]] std::optional<Test> exact(const std::optional<Tails>& tails) const {
    return tails ? std::optional(tails->pvalue(side()).test(Method::exact)) : std::nullopt;
  }
};

struct RankSum : Linear {
  using Linear::Linear;

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& /*options*/,
                                              const Runner& runner) const override {
    if (budget.additions == 0 || design->uneven()) return std::nullopt;
    Vector<std::int64_t> ranks;
    const Pool all = pool();
    for (const auto& [w, y] : all.observations) ranks.push_back(std::llround(w));
    const Repeats omitted{ranks[all.common], all.omitted};
    return exact(subset_tails(std::move(ranks), omitted, design->sizes[0], std::llround(observed),
                              budget.additions, runner));
  }
};

struct SignedSum : Linear {
  using Linear::Linear;

  std::span<const std::int64_t> magnitudes;

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& /*options*/,
                                              const Runner& runner) const override {
    const std::size_t n = magnitudes.size();
    if (magnitudes.front() == magnitudes.back()) {
      return exact(binomial_tails(n, std::llround((n + observed / magnitudes.front()) / 2)));
    }
    if (n > budget.signs) return std::nullopt;
    return exact(
        signed_tails(magnitudes, std::llround(observed), threshold::most.additions, runner));
  }
};

}  // namespace

// Wilcoxon (1945); Mann and Whitney (1947). U = (sum + mn)/2, and the sum's variance under
// permutation is mn·Σr²/(N(N − 1)).
AnyStatistic rank_sum_statistic(Sample& sample, const StrataSums* strata, const Options& options) {
  auto sum = std::make_unique<RankSum>(sample.design(), Limit::normal);
  describe_ranks(sample, strata, *sum);
  const Design& design = *sum->design;
  const PairCounts pairs = pair_counts(design);
  const bool swapped = sample.swapped();
  sum->alternative = options.alternative;
  if (swapped && options.alternative != Alternative::two_sided)
    sum->alternative =
        options.alternative == Alternative::less ? Alternative::greater : Alternative::less;
  sum->offset = pairs.plain / 2;
  if (strata != nullptr) {
    sum->observed = strata->groups[0].w;
    sum->slope = pairs.plain / pairs.weighted / 2;
    sum->variance = strata->matrix(StrataSums::ww).front();
    sum->square_factor = 1 / sum->variance;
  } else {
    sum->observed = sample.summary.ranks.groups[swapped ? 1 : 0];
    sum->slope = swapped ? -0.5 : 0.5;
    sum->variance = pairs.plain * sum->scores.ww / design.n / design.freedom();
    sum->correction = options.continuity ? 1 : 0;
  }
  return sum;
}

// Wilcoxon (1945). Each difference is a stratum of two observations, one for each sign.
AnyStatistic signed_sum(const Signs& signs, const Options& options) {
  auto sum = std::make_unique<SignedSum>(Design::of_blocks(signs.scores.size(), 2), Limit::signs);
  const std::size_t n = signs.scores.size();
  sum->magnitudes = signs.scores;
  sum->distribution_free = true;
  for (std::size_t i = 0; i < n; ++i) {
    sum->distribution_free &= signs.scores[i] == std::int64_t(2 * i + 2);
    const double score = signs.scores[i];
    sum->scores.add({score, score}, 2);
  }
  sum->curve_end = threshold::curve_end_of_ranks * sum->scores.ww;
  sum->observed = signs.sum;
  sum->alternative = options.alternative;
  sum->salt = std::llround(std::abs(signs.sum));
  sum->offset = signs.total / 4;
  sum->slope = 0.25;
  sum->variance = signs.variance;
  sum->correction = options.continuity ? 2 : 0;
  sum->access = Access::pool;
  sum->has_moments = true;
  sum->pool = [&signs, n] {
    Pool pool;
    pool.design = Design::of_blocks(n, 2);
    pool.observations = Buffer<Observation>(2 * n);
    pool.tolerance = under_one;
    for (std::size_t i = 0; i < 2 * n; ++i) {
      pool.slots.push_back(i);
      const double score = (i % 2 * 2 - 1.0) * signs.scores[i / 2];
      pool.observations[i] = {score, score};
    }
    return pool;
  };
  return sum;
}

}  // namespace anomd
