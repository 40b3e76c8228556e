// The statistics that are one level's sum of scores.

#include "statistics/linear.hpp"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/design.hpp"
#include "estimates/strata.hpp"
#include "measures/scores.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/budget.hpp"
#include "nulls/chance.hpp"
#include "nulls/exact/binomial.hpp"
#include "nulls/exact/convolution.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "statistics/rank_pool.hpp"
#include "statistics/tolerance.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The first level's sum, which has expectation zero. It is reported as offset + slope·sum.
struct Linear : Statistic {
  Linear(const Design::Shared& given, Limit limit)
      : Statistic({given, limit}, Terms::first_sum),
        square_factor(1.0 / design->sizes[0] + 1.0 / design->sizes[1]) {}

  [[nodiscard]] double reported(double value) const override { return offset + slope * value; }

  [[nodiscard]] double quadratic(double value) const override {
    return square_factor * value * value;
  }

  [[nodiscard]] Test limit_test(double /*alpha*/) const override {
    return normal_pvalue(observed, variance, correction, side()).test(Method::asymptotic);
  }

  /// The test by exact tails, if a convolution found them.
  [[nodiscard]] std::optional<Test> exact_test(const std::optional<Tails>& tails) const {
    if (!tails) return std::nullopt;
    return tails->pvalue(side()).test(Method::exact);
  }

  double offset = 0;
  double slope = 0;
  double variance = 0;
  /// The correction for continuity, which is half a step of what is reported, in units of the sum.
  double correction = 0;
  /// The sum's square times this is the sum of squares over both levels.
  double square_factor;
};

struct RankSum : Linear {
  using Linear::Linear;

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& /*options*/,
                                              const Runner& runner) const override {
    if (budget.additions == 0 || design->uneven()) return std::nullopt;
    Vector<std::int64_t> ranks;
    const Pool all = pool();
    for (const Observation& own : all.observations) ranks.push_back(std::llround(own.w));
    const Repeats omitted{ranks[all.common], all.omitted};
    return exact_test(subset_tails(std::move(ranks), omitted, design->sizes[0],
                                   std::llround(observed), budget.additions, runner));
  }
};

struct SignedSum : Linear {
  using Linear::Linear;

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& /*options*/,
                                              const Runner& runner) const override {
    const std::size_t n = magnitudes.size();
    const bool is_sign_test = magnitudes.front() == magnitudes.back();
    if (is_sign_test) {
      const double positives = (n + observed / magnitudes.front()) / 2;
      return exact_test(binomial_tails(n, std::llround(positives)));
    }
    if (n > budget.signs) return std::nullopt;
    return exact_test(
        signed_tails(magnitudes, std::llround(observed), threshold::most.additions, runner));
  }

  std::span<const std::int64_t> magnitudes;
};

/// The same hypothesis with the two groups exchanged.
Alternative with_groups_exchanged(Alternative alternative) {
  if (alternative == Alternative::two_sided) return alternative;
  return alternative == Alternative::less ? Alternative::greater : Alternative::less;
}

/// Whether the scores are 2, 4, 6 and so on, as ranks with no ties and no zeros give.
bool are_untied_ranks(std::span<const std::int64_t> scores) {
  for (std::size_t i = 0; i < scores.size(); ++i) {
    if (scores[i] != static_cast<std::int64_t>(2 * (i + 1))) return false;
  }
  return true;
}

/// Each difference is a stratum of two observations, one for each sign.
Pool pool_of_signs(std::span<const std::int64_t> scores) {
  Pool pool;
  pool.design = Design::of_blocks(scores.size(), 2);
  pool.observations = Buffer<Observation>(2 * scores.size());
  for (std::size_t i = 0; i < scores.size(); ++i) {
    const double score = scores[i];
    pool.observations[2 * i] = {-score, -score};
    pool.observations[2 * i + 1] = {score, score};
  }
  pool.slots.resize(pool.observations.size());
  std::iota(pool.slots.begin(), pool.slots.end(), 0U);
  pool.tolerance = under_one;
  return pool;
}

}  // namespace

// Wilcoxon (1945); Mann and Whitney (1947). U = (sum + mn)/2, and the sum's variance under
// permutation is mn·Σr²/(N(N − 1)).
AnyStatistic rank_sum_statistic(Sample& sample, const StrataSums* strata, const Options& options) {
  auto sum = std::make_unique<RankSum>(sample.design(), Limit::normal);
  describe_ranks(sample, strata, *sum);
  const Design& design = *sum->design;
  const PairCounts pairs = pair_counts(design);
  // The design's first level is the smaller group, which may be the caller's second.
  const bool swapped = sample.swapped();
  sum->alternative = swapped ? with_groups_exchanged(options.alternative) : options.alternative;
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

// Wilcoxon (1945). The scores are doubled, so the positive ranks add to (total + sum)/4.
AnyStatistic signed_sum(const Signs& signs, const Options& options) {
  auto sum = std::make_unique<SignedSum>(Design::of_blocks(signs.scores.size(), 2), Limit::signs);
  sum->magnitudes = signs.scores;
  sum->distribution_free = are_untied_ranks(signs.scores);
  // Each score is in the pool twice, once with each sign.
  for (const double score : signs.scores) sum->scores.add({score, score}, 2);
  sum->curve_end = threshold::curve_end_of_ranks * sum->scores.ww;
  sum->observed = signs.sum;
  sum->alternative = options.alternative;
  sum->salt = std::llround(std::abs(signs.sum));
  sum->offset = signs.total / 4;
  sum->slope = 0.25;
  sum->variance = signs.variance;
  sum->correction = options.continuity ? 2 : 0;
  sum->has_moments = true;
  sum->offer_pool([&signs] { return pool_of_signs(signs.scores); });
  return sum;
}

}  // namespace anomd
