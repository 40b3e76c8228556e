#include "nulls/policy.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "nulls/counter.hpp"
#include "nulls/limits.hpp"
#include "nulls/sampling.hpp"
#include "nulls/splitting.hpp"
#include "runtime/cache.hpp"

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
      if (limit_holds(statistic) || f_law_holds(statistic)) {
        const Test test = limit();
        if (!statistic.pool || !tail_is_suspect(statistic, test.pvalue)) return test;
        if (draw_cost(statistic, levels) > threshold::cheap_draw) return test;
        return sampled(levels, options.resamples, false);
      }
      if (many_levels_suffice(statistic)) return statistic.limit_test(options.alpha, true);
    }
    if (!statistic.pool) return stand_in();
    if (const auto test = exact(threshold::cheap)) return *test;
    return budgeted(false);
  }

  [[nodiscard]] std::optional<Test> exact(const Budget& budget) const {
    if (!statistic.pool) return std::nullopt;
    if (const auto test = statistic.convolved(budget, options, runner)) return test;
    if (!can_enumerate(statistic, budget.arrangements)) return std::nullopt;
    return enumerated_test(statistic, options, runner);
  }

  [[nodiscard]] bool adaptive() const {
    return options.adaptive && options.method == Method::automatic;
  }

  [[nodiscard]] Test sampled(std::size_t permuted, std::size_t count, bool fit) const {
    return sampled(permuted > 0 ? statistic.pool() : Pool{}, permuted, count, fit);
  }

  /// Makes up to `count` draws, in which the `permuted` smallest levels get real observations.
  [[nodiscard]] Test sampled(Pool pool, std::size_t permuted, std::size_t count, bool fit) const {
    Draws draws(statistic, pool, permuted, fit, options.seed, runner);
    if (fit) draws.first(count);
    double tolerance = pool.tolerance;
    if (permuted == 0) {  // Where medians tie the limit has an atom, which rounding must not split.
      const double spread =
          extent(draws.first(std::min(count, threshold::stages[0].draws))).magnitude();
      tolerance = 1e-12 * spread + std::min(statistic.rounding(), 1e-4 * spread);
    }
    const Method method = permuted == levels ? Method::permutation : Method::asymptotic;
    const auto counter = [&](std::size_t some) {
      return TailCounter{draws.first(some), {}, method, tolerance};
    };
    const auto counted = [&](std::size_t some) {
      return counter(some).test(statistic.observed,
                                statistic.alternative.value_or(Alternative::greater));
    };
    std::optional<Test> test;
    if (fit)
      test = fitted_test(statistic, draws.first(count), draws.third, tolerance, options.alpha);
    const bool fitted = test.has_value();
    for (const auto [some, large] : threshold::stages) {
      if (test || !adaptive() || some >= count) break;
      if (const Test early = counted(some); early.pvalue > std::max(large, 2 * options.alpha))
        test = early;
    }
    if (!test) {
      test = counted(count);
      test->shortened = count < options.resamples;
      const bool far = test->at_floor && can_split();
      if (adaptive() && has_few_hits(*test) && !far &&
          10.0 * count * draws.cost <= threshold::values_to_extend) {
        test = counted(10 * count + 9);
      }
      if (adaptive() && has_few_hits(*test))
        split(*test, pool, permuted == levels ? draws.cost : draw_cost(statistic, levels));
      if (adaptive() && test->at_floor && !test->split) lower_floor(*test, pool);
    }
    if (fitted) test->shortened = count < options.resamples;
    if (!fitted && options.critical_values && !statistic.alternative) {
      draws.sharpen(counter(count).critical(options.alpha));
      test->law = counter(count).law(statistic, options);
    }
    return *test;
  }

  [[nodiscard]] double sides() const {
    return statistic.alternative == Alternative::two_sided ? 2 : 1;
  }

  [[nodiscard]] bool has_few_hits(const Test& test) const {
    return test.pvalue * test.draws < sides() * threshold::enough_hits;
  }

  [[nodiscard]] bool can_split() const {
    const Exchange& exchange = statistic.exchange;
    return statistic.terms != Terms::other && statistic.pool &&
           (!exchange.uneven || (exchange.n <= threshold::uneven_values_to_split &&
                                 exchange.uneven->groups <= threshold::uneven_groups_to_split));
  }

  void lower_floor(Test& test, const Pool& pool) const {
    const double log_p = statistic.log_bound(pool) + std::log(sides());
    if (log_p < test.log_pvalue) test.pvalue = std::exp(test.log_pvalue = log_p);
  }

  /// Takes a sampled test into the far tail, where a permutation has this cost.
  void split(Test& test, const Pool& given, std::size_t cost) const {
    if (!can_split() || cost > threshold::cheap_draw) return;
    const Pool made = given.slots.empty() ? statistic.pool() : Pool{};
    const Pool& pool = given.slots.empty() ? made : given;
    const double sign = statistic.alternative && statistic.observed < 0 ? -1 : 1;
    const FarTail tail =
        split_tail(statistic, pool, sign, ~(options.seed ^ statistic.salt ^ pool.salt), runner);
    const double log_p = tail.log_p + std::log(sides());
    // A search that missed what the draws found has gone astray.
    if ((!test.at_floor && (tail.bound || log_p < test.log_pvalue - 3)) ||
        (tail.bound && log_p > test.log_pvalue))
      return;
    test.pvalue = std::exp(test.log_pvalue = log_p);
    test.sampling_error = test.pvalue * tail.error;
    test.method = Method::permutation;
    test.at_floor = tail.bound;
    test.split = true;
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
    if (exchange.uneven) {
      const std::size_t cost = draw_cost(statistic, levels);
      const bool sparse = statistic.kurtosis() > threshold::kurtosis_of_sparse;
      if (is_too_dear_to_count(cost) && !sparse) return stand_in();
      Pool pool = statistic.pool();
      const std::size_t least =
          cost + UnevenDraw(pool, exchange.uneven->groups).cost() - exchange.uneven->moves;
      if (is_too_dear_to_count(least)) return stand_in();
      return sampled(std::move(pool), levels, draws_bought(least), false);
    }
    if (draw_cost(statistic, levels) > threshold::cheap_draw) {
      const bool by_sums = statistic.terms == Terms::means || statistic.terms == Terms::first_sum;
      if (by_sums && exchange.strata == 1 && statistic.kurtosis() > threshold::kurtosis_of_sparse) {
        Pool pool = statistic.pool();
        const std::size_t cost = draw_cost(Moving(statistic, pool));
        if (cost <= threshold::cheap_draw)
          return sampled(std::move(pool), levels, options.resamples, false);
      }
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

Test fresh_test(const Statistic& statistic, const Options& options, const Runner& runner,
                bool binding) {
  Test test{.pvalue = 1,
            .log_pvalue = 0,
            .method = options.method == Method::automatic ? Method::exact : options.method,
            .law = fixed_law(std::numeric_limits<double>::infinity())};
  if (statistic.varies || options.method == Method::none) {
    test = Policy{statistic, options, runner}.test(binding);
  }
  if (test.method == Method::exact || test.method == Method::permutation) {
    test.least_pvalue = std::exp(-statistic.log_arrangements());
    if (statistic.alternative == Alternative::two_sided) test.least_pvalue *= 2;
  }
  return test;
}

/// A distribution-free statistic's exact or sampled test is made once for each of its values.
Test remembered_test(const Statistic& statistic, const Options& options, const Runner& runner) {
  constexpr std::size_t most_tests = 16'384;  // about 3 MB
  using Tests = std::unordered_map<double, Test>;
  std::uint64_t kind = statistic.alternative ? 1 + static_cast<int>(*statistic.alternative) : 0;
  kind = ((kind * 16 + static_cast<int>(statistic.limit)) * 16 + static_cast<int>(options.method)) *
             4 +
         2 * options.adaptive + options.critical_values;
  const CacheKey key{{kind, statistic.exchange.strata, options.seed, options.resamples,
                      std::bit_cast<std::uint64_t>(options.alpha)},
                     statistic.exchange.sizes};
  const auto tests = cached<Tests, 8>(key, [] { return Tests{}; });
  if (const auto known = tests->find(statistic.observed); known != tests->end())
    return known->second;
  const Test test = fresh_test(statistic, options, runner, true);
  if (test.method != Method::asymptotic && tests->size() < most_tests)
    tests->emplace(statistic.observed, test);
  return test;
}

}  // namespace

Test test_statistic(const Statistic& statistic, const Options& options, const Runner& runner,
                    bool binding) {
  const bool shared = statistic.distribution_free && statistic.pool && statistic.exchange.n <= 1000;
  Test test = shared ? remembered_test(statistic, options, runner)
                     : fresh_test(statistic, options, runner, binding);
  test.statistic = statistic.reported(statistic.observed);
  return test;
}

}  // namespace anomd
