// A statistic's test by random draws from its null distribution.

#include "nulls/by_draws.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/beyond_draws.hpp"
#include "nulls/context.hpp"
#include "nulls/counter.hpp"
#include "nulls/draw_plan.hpp"
#include "nulls/early_verdict.hpp"
#include "nulls/fitted/few_draws.hpp"
#include "nulls/pool.hpp"
#include "nulls/sampled/draws.hpp"
#include "nulls/sampled/table_draws.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "nulls/wanted.hpp"
#include "ordering/extent.hpp"

namespace anomd {
namespace {

/// Counts how many draws reach the observed value. The `Source` is `Draws` or `TableDraws`.
template <class Source>
class DrawCount {
 public:
  DrawCount(TestContext& context, Source& source, Method method, double tolerance)
      : context_(context), source_(source), method_(method), tolerance_(tolerance) {}

  /// The test by up to `count` draws, and by the curve or splitting where too few of them reach.
  Test test(std::size_t count) {
    const Options& options = context_.options;
    if (context_.wanted == Wanted::verdict) {
      const std::optional<Test> rough = test_for_verdict(count);
      if (rough) return *rough;
    }
    std::size_t made = draws_needed(count);
    Test test = test_by_first(made);

    // A count of very few hits is a poor estimate, or only a bound.
    const bool few_hits = test.pvalue * made < context_.statistic.sides() * threshold::enough_hits;
    if (few_hits && wants_far_tail(options) && can_reach_far_tail(context_.sum, source_.cost)) {
      test = test_beyond_draws(context_, test, source_.first(made));
      if (test.method == Method::moments) return test;
      if (!test.split) {
        // Nothing did better than the count, so it gets all the draws after all.
        made = count;
        test = test_by_first(made);
      }
    }
    test.shortened = !test.split && made == count && count < options.resamples;
    if (options.critical_values && !context_.statistic.alternative) {
      test.law = law_of_draws(made, count);
    }
    return test;
  }

 private:
  TailCounter counter_of_first(std::size_t count) {
    return {source_.first(count), {}, method_, tolerance_};
  }

  Test test_by_first(std::size_t count) {
    const Statistic& statistic = context_.statistic;
    return counter_of_first(count).test(statistic.observed, statistic.side());
  }

  /// The test by the fewest of the `count` draws that settle the verdict, if some part of them
  /// does.
  std::optional<Test> test_for_verdict(std::size_t count) {
    if (context_.statistic.alternative) return std::nullopt;
    // Each look has a third more draws than the last, in whole batches.
    constexpr std::size_t batch = 64;
    for (std::size_t batches = 1; batches * batch < count; batches += (batches + 2) / 3) {
      const Test early = test_by_first(batches * batch);
      if (settles_verdict(early, count, context_.options.alpha)) return early;
    }
    return std::nullopt;
  }

  /// The draws of the first stage at which the verdict is plain, or else all `count` of them.
  std::size_t draws_needed(std::size_t count) {
    if (!stops_early(context_.options)) return count;
    for (const threshold::Stage& stage : threshold::stages) {
      if (stage.draws >= count) break;
      if (verdict_is_plain(stage)) return stage.draws;
    }
    return count;
  }

  /// Whether a stage's draws show the p-value to be plainly large, or far beyond their reach.
  bool verdict_is_plain(const threshold::Stage& stage) {
    const Test early = test_by_first(stage.draws);
    if (early.pvalue > std::max(stage.large, 2 * context_.options.alpha)) return true;
    if (!stage.far_out || !early.at_floor) return false;
    if (!can_reach_far_tail(context_.sum, source_.cost)) return false;
    return guess_log_pvalue(context_, source_.first(stage.draws)) < std::log(*stage.far_out);
  }

  /// The critical value, which may need more draws than were `made`, but gets at most `count`.
  NullLaw law_of_draws(std::size_t made, std::size_t count) {
    const Options& options = context_.options;
    const double enough = threshold::hits_for_critical / options.alpha;
    const std::size_t used = std::clamp<double>(enough, made, count);
    // Permutations are drawn with less precision, except near the values that they are compared to.
    if constexpr (std::is_same_v<Source, Draws>) {
      source_.refine_near(counter_of_first(used).critical(options.alpha));
    }
    return counter_of_first(used).test(context_.statistic, options).law;
  }

  TestContext& context_;
  Source& source_;
  Method method_;
  double tolerance_;
};

/// How near two draws from the limit must be to tie. Where medians tie the limit has an atom, which
/// rounding must not split.
double tolerance_of_limit(const Statistic& sum, Draws& draws, std::size_t count) {
  // Both are shares of the largest among the first draws. Data so coarse that their rounding would
  // exceed the second are taken as they stand.
  constexpr double for_arithmetic = 1e-12;
  constexpr double most_for_data = 1e-4;
  const std::size_t first_stage = std::min(count, threshold::stages[0].draws);
  const double largest = extent(draws.first(first_stage)).magnitude();
  return for_arithmetic * largest + std::min(sum.rounding(), most_for_data * largest);
}

}  // namespace

Test test_by_draws(TestContext& context, const DrawPlan& plan) {
  assert(plan.kind == DrawPlan::Kind::count || plan.kind == DrawPlan::Kind::fit);
  const Statistic& statistic = context.statistic;
  const Options& options = context.options;
  const bool fits = plan.kind == DrawPlan::Kind::fit;
  const bool needs_pool = plan.permuted > 0;
  Pool no_pool;
  Pool& pool = needs_pool ? context.column.pool() : no_pool;
  Draws draws(statistic, pool, plan.permuted, fits, options.seed, context.runner);
  // The third cumulant is that of the latest batch of draws, so a fit makes them all in one batch.
  if (fits) draws.first(plan.count);
  const double tolerance =
      needs_pool ? pool.tolerance : tolerance_of_limit(context.sum, draws, plan.count);

  if (fits) {
    std::optional<Test> fitted =
        fitted_test(statistic, draws.first(plan.count), draws.third, tolerance, options.alpha);
    if (fitted) {
      fitted->shortened = plan.count < options.resamples;
      return *fitted;
    }
  }
  const bool permutes_all = plan.permuted == statistic.design->levels();
  const Method method = permutes_all ? Method::permutation : Method::asymptotic;
  return DrawCount(context, draws, method, tolerance).test(plan.count);
}

Test test_by_tables(TestContext& context, TableDraws& tables, std::size_t count) {
  return DrawCount(context, tables, Method::permutation, tables.tolerance).test(count);
}

}  // namespace anomd
