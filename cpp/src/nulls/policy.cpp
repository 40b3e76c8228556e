#include "nulls/policy.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "nulls/counter.hpp"
#include "nulls/curve.hpp"
#include "nulls/limits.hpp"
#include "nulls/sampling.hpp"
#include "nulls/splitting.hpp"
#include "runtime/cache.hpp"

namespace anomd {
namespace {

class Policy {
 public:
  Policy(const Statistic& statistic, const Options& options, const Runner& runner)
      : statistic(statistic), options(options), runner(runner) {}

  Test test(bool binding) {
    const Method method = options.method;
    if (method == Method::none || (!statistic.pool && limit_is_useless())) return {};
    if (method == Method::permutation) return sampled(levels, options.resamples);
    if (method == Method::asymptotic) return limit_is_useless() ? budgeted(true) : limit();
    if (method == Method::moments) return curve_on_request();
    if (method == Method::exact) {
      if (const auto test = exact(threshold::most)) return *test;
      if (binding) refuse_exact(statistic.exchange.log_arrangements());
    }
    const bool permutes = method == Method::splitting && can_permute();
    return permutes ? without_limit() : automatic();
  }

 private:
  Test automatic() {
    if (const auto test = exact(threshold::trivial)) return *test;
    if (!statistic.at_its_bound) {
      if (limit_holds(statistic) || f_law_holds(statistic)) {
        const Test test = limit();
        if (!tail_is_suspect(statistic, test.pvalue) || !can_permute()) return test;
        const auto quick = without_draws();
        return quick ? *quick : sampled(levels, options.resamples);
      }
      if (many_levels_suffice(statistic)) return statistic.limit_test(options.alpha, true);
    }
    return statistic.pool ? without_limit() : stand_in();
  }

  Test without_limit() {
    if (const auto test = exact(threshold::cheap)) return *test;
    if (const auto test = without_draws()) return *test;
    return budgeted(false);
  }

  [[nodiscard]] std::optional<Test> exact(const Budget& budget) const {
    if (!statistic.pool) return std::nullopt;
    if (const auto test = statistic.convolved(budget, options, runner)) return test;
    if (!can_enumerate(statistic, budget.arrangements)) return std::nullopt;
    return enumerated_test(statistic, options, runner);
  }

  Pool& pool() { return pool_ ? *pool_ : pool_.emplace(statistic.pool()); }

  [[nodiscard]] bool can_permute() const {
    return statistic.pool && draw_cost(statistic, levels) <= threshold::cheap_draw;
  }

  [[nodiscard]] bool adaptive() const {
    return options.adaptive &&
           (options.method == Method::automatic || options.method == Method::splitting);
  }

  // The curve through the permutation moments.

  [[nodiscard]] bool has_exact_moments() const {
    return statistic.pool && statistic.has_curve() && !statistic.exchange.uneven;
  }

  const Test& exact_curve() {
    if (!curve_) curve_ = curve_test(statistic, exact_moments(statistic.exchange, pool()), options);
    return *curve_;
  }

  /// From the exact moments, or where there are none, from those of the draws.
  Test curve(std::span<const double> draws) {
    if (has_exact_moments()) return exact_curve();
    Test test = curve_test(statistic, drawn_moments(statistic, pool(), draws), options);
    test.draws = draws.size();
    return test;
  }

  /// The test, if the exact curve puts it so far from a decision that draws would add nothing.
  std::optional<Test> without_draws() {
    using namespace threshold;
    if (!adaptive() || options.method != Method::automatic || !has_exact_moments())
      return std::nullopt;
    const Test& curve = exact_curve();
    const double p = curve.pvalue;
    if (curve_holds(statistic) && (p < curve_below || p > std::max(curve_above, 3 * options.alpha)))
      return curve;
    if (p >= stages.back().far) return std::nullopt;
    Test test = far_tail({.pvalue = 1, .log_pvalue = 0, .at_floor = true}, curve);
    test.law = curve.law;
    return test;
  }

  Test curve_on_request() {
    if (const Statistic* const sum = statistic.undirected())
      return one_side_of(Policy(*sum, options, runner).curve_on_request());
    Test test = has_exact_moments()
                    ? exact_curve()
                    : curve(Draws(statistic, pool(), levels, false, options.seed, runner)
                                .first(options.resamples));
    test.doubtful = !curve_holds(statistic) && test.pvalue >= threshold::curve_far &&
                    test.pvalue <= threshold::curve_above;
    return test;
  }

  /// From the test of a directed statistic's sum to its own.
  [[nodiscard]] Test one_side_of(Test test) const {
    const Test side = signed_test(test, statistic.observed, *statistic.alternative);
    test.pvalue = side.pvalue;
    test.log_pvalue = side.log_pvalue;
    test.sampling_error /= 2;
    test.law = {};
    return test;
  }

  // Draws.

  /// Makes up to `count` draws, in which the `permuted` smallest levels get real observations. With
  /// `fit` they are too few to count, and their moments are fitted if they can be.
  Test sampled(std::size_t permuted, std::size_t count, bool fit = false) {
    Pool none;
    Pool& used = permuted > 0 ? pool() : none;
    Draws draws(statistic, used, permuted, fit, options.seed, runner);
    if (fit) draws.first(count);
    double tolerance = used.tolerance;
    if (permuted == 0) {  // Where medians tie the limit has an atom, which rounding must not split.
      const double spread =
          extent(draws.first(std::min(count, threshold::stages[0].draws))).magnitude();
      tolerance = 1e-12 * spread + std::min(statistic.rounding(), 1e-4 * spread);
    }
    if (auto test =
            fit ? fitted_test(statistic, draws.first(count), draws.third, tolerance, options.alpha)
                : std::nullopt) {
      test->shortened = count < options.resamples;
      return *test;
    }
    const Method method = permuted == levels ? Method::permutation : Method::asymptotic;
    const auto counter = [&](std::size_t some) {
      return TailCounter{draws.first(some), {}, method, tolerance};
    };
    const auto counted = [&](std::size_t some) {
      return counter(some).test(statistic.observed,
                                statistic.alternative.value_or(Alternative::greater));
    };

    std::size_t made = count;
    for (const auto [some, large, far] : threshold::stages) {
      if (!adaptive() || some >= made) break;
      const Test early = counted(some);
      const bool is_far = far > 0 && early.at_floor && can_go_far(draws.cost) &&
                          curve(draws.first(some)).pvalue < far;
      if (is_far || early.pvalue > std::max(large, 2 * options.alpha)) made = some;
    }
    Test test = counted(made);
    const bool few_hits = test.pvalue * made < sides() * threshold::enough_hits;
    if (few_hits && (adaptive() || options.method == Method::splitting) && can_go_far(draws.cost)) {
      test = far_tail(test, curve(draws.first(made)));
      if (test.method == Method::moments) return test;
      if (!test.split) test = counted(made = count);
    }
    test.shortened = !test.split && made == count && count < options.resamples;

    if (options.critical_values && !statistic.alternative) {
      const double enough = threshold::hits_for_critical / options.alpha;
      const std::size_t some = std::clamp<double>(enough, made, count);
      draws.sharpen(counter(some).critical(options.alpha));
      test.law = counter(some).law(statistic, options);
    }
    return test;
  }

  [[nodiscard]] double sides() const {
    return statistic.alternative == Alternative::two_sided ? 2 : 1;
  }

  // Tails beyond the reach of the draws.

  /// Whether a p-value that no draw reached can be more than a bound.
  [[nodiscard]] bool can_go_far(std::size_t cost) const {
    const Statistic& sum = statistic.undirected() ? *statistic.undirected() : statistic;
    if (!sum.pool || sum.terms == Terms::other) return false;
    return sum.has_curve() || (cost <= threshold::cheap_draw && can_permute());
  }

  /// Improves on a test that `counted` too few hits, given the `curve`'s.
  Test far_tail(const Test& counted, Test curve) {
    if (const Statistic* const sum = statistic.undirected()) {
      Policy both(*sum, options, runner);
      const Test test =
          both.far_tail(counted, both.has_exact_moments() ? both.exact_curve() : curve);
      // Unless the groups are equally large, one side may hold nearly all of a far tail.
      const bool alike = statistic.exchange.sizes[0] == statistic.exchange.sizes[1];
      return alike && test.pvalue != counted.pvalue ? one_side_of(test) : test;
    }
    const bool about_means = statistic.has_curve();
    const bool in_full = options.method == Method::splitting;
    if (about_means && !in_full && counted.at_floor && curve.pvalue < threshold::curve_far)
      return curve;
    const Test test = split(counted, curve.log_pvalue);
    if (!test.at_floor || !about_means) return test;

    // Splitting was too dear, or stopped short. The curve is better than a bound.
    const double log_p = threshold::curve_caution * curve.log_pvalue;
    if (log_p >= test.log_pvalue) return test;
    curve.sampling_error = std::exp(log_p) * (log_p - curve.log_pvalue);
    curve.pvalue = std::exp(curve.log_pvalue = log_p);
    return curve;
  }

  /// The test by splitting, with the effort that a `guess` of log p calls for. It is the counted
  /// one if splitting is too dear, or does no better.
  Test split(Test test, double guess) {
    using namespace threshold;
    const bool in_full = options.method == Method::splitting;
    const double sweep = sweep_length(statistic, pool());
    // Within uneven strata, a swap costs the square of the groups.
    const double cost =
        statistic.exchange.uneven ? 2 + std::pow(statistic.exchange.rank(), 2) / 12 : 1;
    const double share =
        in_full ? 1 : std::clamp(sweep_for_all_particles / (sweep * cost), 0.25, 1.0);
    const double needed = share * near_effort.particles * -guess * sweep * cost;
    if (sweep > cheap_draw || (!in_full && statistic.has_curve() && needed > swaps_worth_a_curve))
      return test;

    pool().expand();
    const auto search = [&](Effort effort) {
      effort.particles *= share;
      effort.swaps /= cost;
      const double sign = statistic.alternative && statistic.observed < 0 ? -1 : 1;
      return split_tail(statistic, pool(), sign, effort,
                        ~(options.seed ^ statistic.salt ^ pool().salt), runner);
    };
    const bool brief = !in_full && guess < std::log(split_far);
    FarTail tail = search(in_full ? full_effort : brief ? far_effort : near_effort);
    if (brief && !tail.bound && tail.log_p > std::log(split_again)) tail = search(near_effort);
    const double log_p = std::min(tail.log_p + std::log(sides()), 0.0);
    // A search has gone astray if the hits among the draws would have been too unlikely by it.
    const double hits =
        test.at_floor ? 0 : std::round(test.pvalue * (test.draws + 1) / sides()) - 1;
    if (hits > 0 && hits * (tail.log_p + std::log(test.draws)) < std::log(split_astray))
      return test;
    if (tail.bound && (hits > 0 || log_p > test.log_pvalue)) return test;
    test.pvalue = std::exp(test.log_pvalue = log_p);
    test.sampling_error = test.pvalue * tail.error;
    test.method = Method::permutation;
    test.at_floor = tail.bound;
    test.split = true;
    return test;
  }

  // Limits, and data too large to permute in full.

  [[nodiscard]] std::size_t draws_bought(std::size_t cost) const {
    if (cost <= threshold::cheap_draw) return options.resamples;
    const std::size_t bought = std::max(threshold::values_permuted / cost, threshold::draws_to_fit);
    return std::min(bought, options.resamples);
  }

  static bool is_too_dear_to_count(std::size_t cost) {
    return threshold::values_permuted / cost < threshold::draws_to_count;
  }

  Test limit() {
    const std::size_t cost = draw_cost(statistic, 0);
    Test test = statistic.limit == Limit::medians
                    ? sampled(0, draws_bought(cost), is_too_dear_to_count(cost))
                    : statistic.limit_test(options.alpha, false);
    test.doubtful = statistic.limit != Limit::f && !limit_holds(statistic);
    return test;
  }

  /// The curve or else the limit, where permutation would be better but cannot be had.
  Test stand_in() {
    if (!has_exact_moments()) {
      Test test = limit();
      test.doubtful = true;
      return test;
    }
    // Very many levels make the sum nearly normal, whatever the tails.
    Test test = curve_on_request();
    test.doubtful &= levels < threshold::levels_to_fit;
    return test;
  }

  /// The best law that a bounded amount of work buys, where the plain limit will not do.
  Test budgeted(bool few_draws) {
    const Exchange& exchange = statistic.exchange;
    const bool sparse = statistic.kurtosis() > threshold::kurtosis_of_sparse;
    std::size_t permuted = levels;
    if (exchange.uneven) {
      const std::size_t cost = draw_cost(statistic, levels);
      if (is_too_dear_to_count(cost) && !sparse) return stand_in();
      const std::size_t least = Draws(statistic, pool(), levels, false, 0, runner).cost;
      return is_too_dear_to_count(least) ? stand_in() : sampled(levels, draws_bought(least));
    }
    if (!can_permute()) {
      if (sparse && statistic.has_curve() &&
          Shuffler::sparse_cost(statistic, pool()) <= threshold::cheap_draw)
        return sampled(levels, options.resamples);
      if (!statistic.limit_sampler(levels)) return stand_in();
      const double large = large_size(statistic) / exchange.strata;
      permuted = std::ranges::count_if(exchange.sizes, [&](double size) { return size < large; });
    }
    if (permuted == 0) return limit();
    const std::size_t cost = draw_cost(statistic, permuted);
    const bool fit = few_draws || is_too_dear_to_count(cost);
    if (fit && (has_exact_moments() || levels < threshold::levels_to_fit)) return stand_in();
    const std::size_t most = fit ? threshold::draws_to_count : max_resamples;
    return sampled(permuted, std::min(draws_bought(cost), most), fit);
  }

  /// About the median the limit errs a little for each small level, and many errors add up.
  [[nodiscard]] bool limit_is_useless() const {
    return statistic.limit == Limit::medians && levels >= threshold::levels_to_fit &&
           statistic.exchange.harmonic_size() < large_size(statistic);
  }

  const Statistic& statistic;
  const Options& options;
  const Runner& runner;
  std::size_t levels = statistic.exchange.levels();
  std::optional<Pool> pool_;
  std::optional<Test> curve_;
};

Test fresh_test(const Statistic& statistic, const Options& options, const Runner& runner,
                bool binding) {
  Test test{.pvalue = 1,
            .log_pvalue = 0,
            .method = options.method == Method::automatic ? Method::exact : options.method,
            .law = fixed_law(std::numeric_limits<double>::infinity())};
  if (statistic.varies || options.method == Method::none)
    test = Policy(statistic, options, runner).test(binding);
  if (test.method == Method::exact || test.method == Method::permutation ||
      test.method == Method::moments) {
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
