// Sums of whole-numbered scores over one level, which have a direction.
#include <cmath>

#include "nulls/convolution.hpp"
#include "nulls/limits.hpp"
#include "statistics/statistics.hpp"

namespace anomd {
namespace {

/// Sums of whole numbers that differ at all differ by more than this.
constexpr double under_one = 0.25;

/// The first level's sum, with expectation zero. It is reported as offset + slope·sum.
struct Linear : Statistic {
  double offset = 0;
  double slope = 0;
  double variance = 0;
  double correction = 0;  ///< half a step of what is reported

  [[nodiscard]] double reported(double value) const override { return offset + slope * value; }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    return {arrangement.sum(0, exchange.level_size(0)).w};
  }

  [[nodiscard]] double quadratic(double value) const override {
    return value * value * (1.0 / exchange.level_size(0) + 1.0 / exchange.level_size(1));
  }

  [[nodiscard]] Test limit_test(double /*alpha*/, bool /*many_levels*/) const override {
    const auto [p, log_p] = normal_pvalue(observed, variance, correction, side());
    return {.pvalue = p, .log_pvalue = log_p, .method = Method::asymptotic};
  }

  [[nodiscard]] Alternative side() const { return alternative.value_or(Alternative::two_sided); }

  [[nodiscard]] std::optional<Test> exact(const std::optional<Tails>& tails) const {
    return tails ? std::optional(tails->test(side(), Method::exact)) : std::nullopt;
  }
};

struct RankSum : Linear {
  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& /*options*/,
                                              const Runner& runner) const override {
    if (budget.additions == 0) return std::nullopt;
    std::vector<std::int64_t> ranks;
    const Pool all = pool();
    for (const auto& [w, y] : all.observations) ranks.push_back(std::llround(w));
    const Repeats omitted{ranks[all.common], all.omitted};
    return exact(subset_tails(std::move(ranks), omitted, exchange.sizes[0], std::llround(observed),
                              budget.additions, runner));
  }
};

struct SignedSum : Linear {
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
AnyStatistic rank_sum_statistic(Sample& sample, const Options& options) {
  auto sum = std::make_unique<RankSum>();
  describe_ranks(sample, *sum);
  const Exchange& exchange = sum->exchange;
  const double pairs = static_cast<double>(exchange.sizes[0]) * exchange.sizes[1];
  const bool mirrored = exchange.codes[0] != 0;  // The smaller sample is the one that is drawn.
  sum->limit = Limit::normal;
  sum->terms = Terms::first_sum;
  sum->observed = sample.summary.ranks.groups[exchange.codes[0]];
  sum->alternative = options.alternative;
  if (mirrored && options.alternative != Alternative::two_sided) {
    sum->alternative =
        options.alternative == Alternative::less ? Alternative::greater : Alternative::less;
  }
  sum->offset = pairs / 2;
  sum->slope = mirrored ? -0.5 : 0.5;
  sum->variance = pairs * sum->scores.ww / exchange.n / exchange.freedom();
  sum->correction = options.continuity ? 1 : 0;
  sum->pool = [ranks = std::move(sum->pool)] {
    Pool pool = ranks();
    pool.tolerance = under_one;
    return pool;
  };
  return sum;
}

// Wilcoxon (1945). Each difference is a stratum of two observations, one for each sign.
AnyStatistic signed_sum(const Signs& signs, const Options& options) {
  auto sum = std::make_unique<SignedSum>();
  const std::size_t n = signs.scores.size();
  sum->magnitudes = signs.scores;
  sum->exchange = Exchange::complete(n, 2);
  sum->limit = Limit::signs;
  sum->terms = Terms::first_sum;
  sum->distribution_free = true;
  for (std::size_t i = 0; i < n; ++i) {
    sum->distribution_free &= signs.scores[i] == std::int64_t(2 * i + 2);
    const double square = static_cast<double>(signs.scores[i]) * signs.scores[i];
    sum->scores += {2 * square, 2 * square, 2 * square, 2 * square * square, 2 * square * square};
  }
  sum->curve_end = threshold::curve_end_of_ranks * sum->scores.ww;
  sum->observed = signs.sum;
  sum->alternative = options.alternative;
  sum->salt = std::llround(std::abs(signs.sum));
  sum->offset = signs.total / 4;
  sum->slope = 0.25;
  sum->variance = signs.variance;
  sum->correction = options.continuity ? 2 : 0;
  sum->pool = [&signs, n] {
    Pool pool;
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
