#include "nulls/policy.hpp"

#include <unordered_map>

#include "nulls/fitted/limits.hpp"
#include "nulls/permutations.hpp"

namespace anomd {
namespace {

Test run(Route route, Permutations& nulls, const Statistic& statistic, const Options& options) {
  switch (route) {
    case Route::exact:
      if (const auto test = nulls.exact(threshold::cheap)) return *test;
      throw std::logic_error("the exact route was chosen for too many arrangements");
    case Route::fourfold:
      return nulls.fourfold();
    case Route::limit:
      return nulls.limit();
    case Route::many_levels:
      return statistic.limit_test(options.alpha, true);
    case Route::curve:
      return nulls.checked_curve();
    case Route::draws:
      return nulls.draws();
    default:
      return {};
  }
}

/// The chosen route's test, unless a convolution of ranks is cheap enough to replace it.
Test chosen_test(Permutations& nulls, const Statistic& statistic, const Options& options) {
  Route route = choose(statistic, options);
  const bool by_limit = route == Route::limit || route == Route::many_levels;
  const bool may_replace =
      options.method == Method::automatic || options.method == Method::splitting;
  if (may_replace && route != Route::exact) {
    if (const auto test = nulls.exact(by_limit ? threshold::trivial : threshold::cheap))
      return *test;
  }
  const Test test = run(route, nulls, statistic, options);

  // Whether a limit that holds at the usual levels holds this far out is known only from its
  // answer.
  const bool can_do_better = is_default(options)
                                 ? statistic.has_moments || has_cheap_draws(statistic)
                                 : has_cheap_draws(statistic);
  const bool understated = may_replace && route == Route::limit && statistic.has_curve() &&
                           can_do_better && limit_understates(statistic, test.pvalue);
  if (!understated) return test;
  route = choose_without_limit(statistic, options);
  return run(route, nulls, statistic, options);
}

Test fresh_test(Statistic& statistic, Options options, const Runner& runner, bool must_be_exact) {
  if (statistic.access != Access::pool && !needs_no_rearranging(options.method) &&
      statistic.moves > 0) {
    throw std::invalid_argument(
        "counts that add to over 10,000,000 cannot be rearranged: use method='auto' or "
        "'asymptotic'");
  }
  if (statistic.moves == 0 && options.method != Method::none) {
    const Method trivial = options.method == Method::automatic ? Method::exact : options.method;
    return Chance{1, 0}.test(trivial, known_critical_value(HUGE_VAL));
  }
  Permutations nulls(statistic, options, runner);
  if (options.method == Method::exact) {
    if (const auto test = nulls.exact(threshold::most)) return *test;
    const Design& design = *statistic.design;
    if (must_be_exact)
      refuse_exact(design.uneven() ? statistic.log_arrangements() : design.log_arrangements);
    options.method = Method::automatic;
    options.adaptive = false;
  }
  return chosen_test(nulls, statistic, options);
}

/// What every test gets, whatever its route.
Test finish(Test test, const Statistic& statistic, const Options& options) {
  test.statistic = statistic.reported(statistic.observed);
  const bool rearranged = test.method == Method::exact || test.method == Method::permutation ||
                          test.method == Method::moments;
  if (rearranged) test.least_pvalue = floor_of_pvalue(statistic);
  // Far out, the limit of a sum can fall below the chance of one arrangement.
  const bool of_sums = statistic.limit == Limit::variance_gamma || statistic.limit == Limit::energy;
  if (!rearranged && of_sums && options.method == Method::automatic)
    hold_above(test, log_floor_of_pvalue(statistic));
  return test;
}

/// Ranks without ties have one test for each value of their statistic, so the design keeps those.
Test remembered_test(Statistic& statistic, const Options& options, const Runner& runner) {
  constexpr std::size_t most_tests = 16'384;  // about 3 MB
  using Tests = std::unordered_map<double, Test>;
  const std::array<std::uint8_t, 8> kind{
      std::uint8_t(statistic.limit), std::uint8_t(statistic.side()), std::uint8_t(options.method),
      options.adaptive, options.critical_values};
  auto& tests = statistic.design->planned<Tests>(
      {std::bit_cast<std::uint64_t>(kind), options.seed, options.resamples,
       std::bit_cast<std::uint64_t>(options.alpha)},
      [] { return Tests{}; });
  if (const auto known = tests.find(statistic.observed); known != tests.end()) return known->second;
  const Test test = fresh_test(statistic, options, runner, true);
  if (test.method != Method::asymptotic && tests.size() < most_tests)
    tests.emplace(statistic.observed, test);
  return test;
}

}  // namespace

Test test_statistic(Statistic& statistic, const Options& options, const Runner& runner,
                    bool must_be_exact) {
  constexpr std::size_t most_shared = 1000;  // More values seldom give one statistic twice.
  const bool shared = statistic.distribution_free && statistic.access == Access::pool &&
                      statistic.design->n <= most_shared;
  const Test test = shared ? remembered_test(statistic, options, runner)
                           : fresh_test(statistic, options, runner, must_be_exact);
  return finish(test, statistic, options);
}

}  // namespace anomd
