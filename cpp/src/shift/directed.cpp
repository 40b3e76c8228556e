#include "shift/directed.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "anomd/tails.hpp"
#include "nulls/choice.hpp"
#include "nulls/sampling.hpp"
#include "nulls/validity.hpp"
#include "shift/convolution.hpp"

namespace anomd {
namespace {

// In additions to a dense table, each far cheaper than a step of the k-sample convolution.
constexpr double cheap_additions = 2e7;
constexpr double most_additions = 3e10;
/// Up to this many signs `auto` is exact; beyond, the normal law is as good.
constexpr std::size_t few_signs = 200;

/// Two-sided is twice the smaller tail, as in SciPy.
Test directed(Tails tails, Method method, Alternative alternative) {
  Chance chance = alternative == Alternative::less ? tails.lower : tails.upper;
  if (alternative == Alternative::two_sided) {
    if (tails.lower.log_p < chance.log_p) chance = tails.lower;
    chance = {2 * chance.p, chance.log_p + std::numbers::ln2};
  }
  if (chance.p >= 1) chance = {1, std::min(chance.log_p, 0.0)};
  return {.pvalue = chance.p, .log_pvalue = chance.log_p, .method = method, .law = {}};
}

Test normal_test(double sum, double variance, double correction, Alternative alternative) {
  const auto above = [&](double point) {
    return Chance::of_log(normal_log_sf((point - correction) / std::sqrt(variance)));
  };
  return directed({above(-sum), above(sum)}, Method::asymptotic, alternative);
}

Test permuted_test(const Effect& effect, const Pool& pool, const Options& options,
                   Alternative alternative, const Runner& runner) {
  const auto sums = draw_null(effect, pool, 2, options.resamples, options.seed, runner).sums;
  const double total = sums.size() + 1.0;
  const auto chance = [&](double sign) {
    const auto reaches = [&](double sum) { return sign * (sum - effect.sum) >= -pool.tolerance; };
    return Chance::of((std::ranges::count_if(sums, reaches) + 1.0) / total);
  };
  Test test = directed({chance(-1), chance(1)}, Method::permutation, alternative);
  test.draws = sums.size();
  test.at_floor = test.pvalue < (alternative == Alternative::two_sided ? 2.5 : 1.5) / total;
  return test;
}

}  // namespace

Test test_rank_sum(const Effect& effect, bool mirrored, const Options& options,
                   const Runner& runner) {
  const Method method = options.method;
  if (method == Method::none) return {};
  Alternative alternative = options.alternative;
  if (mirrored && alternative != Alternative::two_sided) {
    alternative = alternative == Alternative::less ? Alternative::greater : Alternative::less;
  }
  const Design& design = effect.design;
  const std::size_t smaller = design.sizes[0];
  const bool holds = limit_holds(effect);
  const auto asymptotic = [&] {
    const double pairs = static_cast<double>(smaller) * design.sizes[1];
    Test test = normal_test(effect.sum, pairs * effect.scores.ww / design.n / effect.freedom(),
                            options.continuity ? 1 : 0, alternative);
    test.doubtful = !holds;
    return test;
  };
  if (method == Method::asymptotic || (method == Method::automatic && holds)) return asymptotic();

  const Pool pool = effect.pool();
  if (method != Method::permutation) {
    std::vector<std::int64_t> scores;
    for (const Cell& cell : pool.cells) scores.push_back(std::llround(cell.w));
    const auto tails =
        subset_tails(std::move(scores), smaller, std::llround(effect.sum),
                     method == Method::exact ? most_additions : cheap_additions, runner);
    if (tails) return directed(*tails, Method::exact, alternative);
    if (method == Method::exact) refuse_exact(design.log_arrangements());
    if (!is_cheap_to_permute(effect)) return asymptotic();
  }
  return permuted_test(effect, pool, options, alternative, runner);
}

Test test_signs(const Signs& signs, const Options& options, const Runner& runner) {
  const Method method = options.method;
  if (method == Method::none) return {};
  const auto& scores = signs.scores;
  const std::size_t n = scores.size();
  if (method == Method::permutation) {
    // Each difference is a block of two cells, one for each sign.
    Effect effect;
    effect.design = Design::blocks(n, 2);
    effect.kind = Statistic::first_sum;
    effect.sum = signs.sum;
    effect.salt = std::llround(std::abs(signs.sum));
    Pool pool{Buffer<Cell>(2 * n), std::vector<std::uint32_t>(2 * n), 0.25};
    std::iota(pool.slots.begin(), pool.slots.end(), 0U);
    for (std::size_t i = 0; i < 2 * n; ++i) pool.cells[i] = {(i % 2 * 2 - 1.0) * scores[i / 2], 0};
    return permuted_test(effect, pool, options, options.alternative, runner);
  }
  if (method != Method::asymptotic && scores.front() == scores.back()) {
    const auto heads = static_cast<std::size_t>(std::llround((n + signs.sum / scores.front()) / 2));
    return directed(binomial_tails(n, heads), Method::exact, options.alternative);
  }
  if (method == Method::exact || (method == Method::automatic && n <= few_signs)) {
    const auto tails = signed_tails(scores, std::llround(signs.sum), most_additions, runner);
    if (tails) return directed(*tails, Method::exact, options.alternative);
    if (method == Method::exact) refuse_exact(n * std::numbers::ln2);
  }
  // The sum is four times the statistic's distance from its mean.
  Test test =
      normal_test(signs.sum, signs.variance, options.continuity ? 2 : 0, options.alternative);
  test.doubtful = n < 30;
  return test;
}

}  // namespace anomd
