// From a statistic to its test. Every decision is made in route.cpp, and every computation starts
// in run.cpp; this file only takes those steps in order.

#include "nulls/policy.hpp"

#include <array>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <unordered_map>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/arrangements.hpp"
#include "designs/design.hpp"
#include "nulls/chance.hpp"
#include "nulls/context.hpp"
#include "nulls/floor.hpp"
#include "nulls/profile.hpp"
#include "nulls/route.hpp"
#include "nulls/run.hpp"
#include "nulls/statistic.hpp"
#include "nulls/wanted.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// Chooses a route and runs it. There is no test only if an exact one proves too large.
std::optional<Test> choose_and_run(Statistic& statistic, const Options& options,
                                   const Runner& runner, Wanted wanted) {
  TestContext context(statistic, options, runner, wanted);
  const Route route = choose(statistic, options);

  // Whether a convolution fits a budget is known only by starting it.
  if (const auto budget = budget_to_replace(route, statistic, options)) {
    const std::optional<Test> exact = statistic.convolved(*budget, options, runner);
    if (exact) return exact;
  }
  const std::optional<Test> test = run(route, context);
  if (!test) return std::nullopt;
  const std::optional<Route> second_route = choose_again(route, statistic, options, test->pvalue);
  return second_route ? run(*second_route, context) : test;
}

Test fresh_test(Statistic& statistic, const Options& options, const Runner& runner, Wanted wanted,
                IfTooLarge if_too_large) {
  std::optional<Test> test = choose_and_run(statistic, options, runner, wanted);
  const bool too_large = !test && options.method == Method::exact;
  if (too_large) {
    if (if_too_large == IfTooLarge::refuse) {
      const Design& design = *statistic.design;
      refuse_exact(design.uneven() ? statistic.log_arrangements() : design.log_arrangements);
    }
    test = choose_and_run(statistic, instead_of_exact(options), runner, wanted);
  }
  if (!test) throw std::logic_error("the exact route was chosen for too many arrangements");
  return *test;
}

/// Ranks without ties have one test for each value of their statistic, so their design can keep the
/// tests for the next column.
bool is_worth_remembering(const Statistic& statistic) {
  constexpr std::size_t most_values = 1000;  // More values seldom give the same statistic twice.
  return statistic.distribution_free && statistic.access == Access::pool &&
         statistic.design->n <= most_values;
}

/// All that such a test depends on, besides the design and the statistic's value.
std::array<std::uint64_t, 4> key_of_tests(const Statistic& statistic, const Options& options,
                                          Wanted wanted) {
  const std::array<std::uint8_t, 8> small_fields{static_cast<std::uint8_t>(statistic.limit),
                                                 static_cast<std::uint8_t>(statistic.side()),
                                                 static_cast<std::uint8_t>(options.method),
                                                 static_cast<std::uint8_t>(options.adaptive),
                                                 static_cast<std::uint8_t>(options.critical_values),
                                                 static_cast<std::uint8_t>(wanted)};
  return {std::bit_cast<std::uint64_t>(small_fields), options.seed, options.resamples,
          std::bit_cast<std::uint64_t>(options.alpha)};
}

Test remembered_test(Statistic& statistic, const Options& options, const Runner& runner,
                     Wanted wanted) {
  constexpr std::size_t most_tests = 16'384;  // They take about 3 MB.
  using Tests = std::unordered_map<double, Test>;
  Tests& tests = statistic.design->planned<Tests>(key_of_tests(statistic, options, wanted),
                                                  [] { return Tests{}; });
  const auto known = tests.find(statistic.observed);
  if (known != tests.end()) return known->second;

  const Test test = fresh_test(statistic, options, runner, wanted, IfTooLarge::refuse);
  const bool worth_keeping = test.method != Method::asymptotic && tests.size() < most_tests;
  if (worth_keeping) tests.emplace(statistic.observed, test);
  return test;
}

/// Adds what every test gets, whatever its route.
Test finish(Test test, const Statistic& statistic, const Options& options) {
  test.statistic = statistic.reported(statistic.observed);
  const bool by_arrangements = test.method == Method::exact || test.method == Method::permutation ||
                               test.method == Method::moments;
  if (by_arrangements) {
    test.least_pvalue = floor_of_pvalue(statistic);
  } else if (limit_needs_floor(statistic, options)) {
    hold_above(test, log_floor_of_pvalue(statistic));
  }
  return test;
}

}  // namespace

Test test_statistic(Statistic& statistic, const Options& options, const Runner& runner,
                    Wanted wanted, IfTooLarge if_too_large) {
  assert(options.method != Method::published);
  const Test test = is_worth_remembering(statistic)
                        ? remembered_test(statistic, options, runner, wanted)
                        : fresh_test(statistic, options, runner, wanted, if_too_large);
  return finish(test, statistic, options);
}

}  // namespace anomd
