#include "nulls/policy.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "nulls/counter.hpp"
#include "nulls/limits.hpp"
#include "nulls/sampling.hpp"

namespace anomd {
namespace {

struct Policy {
  const Statistic& statistic;
  const Options& options;
  const Runner& runner;
  std::size_t levels = statistic.exchange.levels();

  [[nodiscard]] Test test(bool binding) const {
    const Method method = options.method;
    if (method == Method::none || (!statistic.pool && limit_is_useless())) return {};
    if (method == Method::permutation) return sampled(levels, options.resamples, false);
    if (method == Method::asymptotic) return limit_is_useless() ? budgeted(true) : limit();
    if (method == Method::exact) {
      if (const auto test = exact(threshold::most)) return *test;
      if (binding) refuse_exact(statistic.exchange.log_arrangements());
    }
    return automatic();
  }

  [[nodiscard]] Test automatic() const {
    if (const auto test = exact(threshold::trivial)) return *test;
    if (!statistic.at_its_bound) {
      if (limit_holds(statistic) || f_law_holds(statistic)) return limit();
      if (many_levels_suffice(statistic)) return statistic.limit_test(options.alpha, true);
    }
    if (!statistic.pool) return stand_in();
    if (const auto test = exact(threshold::cheap)) return *test;
    return budgeted(false);
  }

  [[nodiscard]] std::optional<Test> exact(const Budget& budget) const {
    if (!statistic.pool) return std::nullopt;
    if (const auto test = statistic.convolved(budget, options.alpha, runner)) return test;
    if (!can_enumerate(statistic, budget.arrangements)) return std::nullopt;
    return enumerated_test(statistic, options.alpha, runner);
  }

  /// Makes `count` draws, in which the `permuted` smallest levels get real observations.
  [[nodiscard]] Test sampled(std::size_t permuted, std::size_t count, bool fit) const {
    const Pool pool = permuted > 0 ? statistic.pool() : Pool{};
    Draws draws = draw_null(statistic, pool, permuted, count, options.seed, runner);
    double tolerance = pool.tolerance;
    if (permuted == 0) {  // Where medians tie the limit has an atom, which rounding must not split.
      const double spread = extent(draws.values).magnitude();
      tolerance = 1e-12 * spread + std::min(statistic.rounding(), 1e-4 * spread);
    }
    if (const auto test =
            fit ? fitted_test(statistic, draws, tolerance, options.alpha) : std::nullopt) {
      return *test;
    }
    const Method method = permuted == levels ? Method::permutation : Method::asymptotic;
    return TailCounter(std::move(draws.values), {}, method, tolerance)
        .test(statistic, options.alpha);
  }

  [[nodiscard]] std::size_t draws_bought(std::size_t cost) const {
    if (cost <= threshold::cheap_draw) return options.resamples;
    const std::size_t bought = std::max(threshold::values_permuted / cost, threshold::draws_to_fit);
    return std::min(bought, options.resamples);
  }

  static bool is_too_dear_to_count(std::size_t cost) {
    return threshold::values_permuted / cost < threshold::draws_to_count;
  }

  [[nodiscard]] Test limit() const {
    const std::size_t cost = draw_cost(statistic, 0);
    Test test = statistic.limit == Limit::medians
                    ? sampled(0, draws_bought(cost), is_too_dear_to_count(cost))
                    : statistic.limit_test(options.alpha, false);
    test.doubtful = statistic.limit != Limit::f && !limit_holds(statistic);
    return test;
  }

  /// The limit, where permutation would be better but cannot be had.
  [[nodiscard]] Test stand_in() const {
    Test test = limit();
    test.doubtful = true;
    return test;
  }

  /// The best law that a bounded amount of work buys, where the plain limit will not do.
  [[nodiscard]] Test budgeted(bool few_draws) const {
    const Exchange& exchange = statistic.exchange;
    std::size_t permuted = levels;
    if (draw_cost(statistic, levels) > threshold::cheap_draw) {
      if (!statistic.limit_sampler(levels)) return stand_in();
      const double large = large_size(statistic) / exchange.strata;
      permuted = std::ranges::count_if(exchange.sizes, [&](double size) { return size < large; });
    }
    if (permuted == 0) return limit();
    const std::size_t cost = draw_cost(statistic, permuted);
    const bool fit = few_draws || is_too_dear_to_count(cost);
    if (fit && levels < threshold::levels_to_fit) return stand_in();
    const std::size_t most = fit ? threshold::draws_to_count : max_resamples;
    return sampled(permuted, std::min(draws_bought(cost), most), fit);
  }

  /// About the median the limit errs a little for each small level, and many errors add up.
  [[nodiscard]] bool limit_is_useless() const {
    return statistic.limit == Limit::medians && levels >= threshold::levels_to_fit &&
           statistic.exchange.harmonic_size() < large_size(statistic);
  }
};

}  // namespace

Test test_statistic(const Statistic& statistic, const Options& options, const Runner& runner,
                    bool binding) {
  Test test{.pvalue = 1,
            .log_pvalue = 0,
            .method = options.method == Method::automatic ? Method::exact : options.method,
            .law = fixed_law(std::numeric_limits<double>::infinity())};
  if (statistic.varies || options.method == Method::none) {
    test = Policy{statistic, options, runner}.test(binding);
  }
  test.statistic = statistic.reported(statistic.observed);
  if (test.method == Method::exact || test.method == Method::permutation) {
    test.least_pvalue = std::exp(-statistic.log_arrangements());
    if (statistic.alternative == Alternative::two_sided) test.least_pvalue *= 2;
  }
  return test;
}

}  // namespace anomd
