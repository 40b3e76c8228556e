// Running a route: one function for each.

#include "nulls/run.hpp"

#include <cassert>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/budget.hpp"
#include "nulls/by_curve.hpp"
#include "nulls/by_draws.hpp"
#include "nulls/chance.hpp"
#include "nulls/context.hpp"
#include "nulls/criteria.hpp"
#include "nulls/draw_plan.hpp"
#include "nulls/exact/enumeration.hpp"
#include "nulls/exact/fourfold.hpp"
#include "nulls/null_law.hpp"
#include "nulls/profile.hpp"
#include "nulls/route.hpp"
#include "nulls/sampled/draws.hpp"
#include "nulls/sampled/sampler.hpp"
#include "nulls/sampled/table_draws.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/refusal.hpp"

namespace anomd {
namespace {

/// Every arrangement ties with the observed one, so the p-value is one by any method.
Test run_constant(const Options& options) {
  const Method method = options.method == Method::automatic ? Method::exact : options.method;
  return Chance::certain().test(method, known_critical_value(HUGE_VAL));
}

/// By convolution or else enumeration, if either is within the budget.
std::optional<Test> run_exact(const TestContext& context) {
  const Statistic& statistic = context.statistic;
  assert(statistic.access == Access::pool);
  const Budget budget = exact_budget(context.options);
  const std::optional<Test> convolved =
      statistic.convolved(budget, context.options, context.runner);
  if (convolved) return convolved;
  return enumerated_test(statistic, budget.arrangements, context.options, context.runner);
}

Test run_limit(TestContext& context) {
  const Statistic& statistic = context.statistic;
  const bool has_formula = statistic.limit != Limit::medians;
  Test test = has_formula ? statistic.limit_test(context.options.alpha)
                          : test_by_draws(context, plan_limit_draws(statistic, context.options));
  test.doubtful = limit_is_doubtful(statistic, context.options);
  return test;
}

/// Where the moments are not known exactly, they are estimated from all the resamples.
Test curve_through_drawn_moments(TestContext& context) {
  Draws draws(context.sum, context.column.pool(), context.sum.design->levels(), false,
              context.options.seed, context.runner);
  return test_by_curve(context, draws.first(context.options.resamples));
}

Test run_curve(TestContext& context) {
  Test test =
      context.statistic.has_moments ? test_by_curve(context) : curve_through_drawn_moments(context);
  test.doubtful = curve_is_doubtful(context.statistic, context.options, test.pvalue);
  return test;
}

/// The exact test of the table, unless the table is so large or so far out that the curve must
/// serve.
Test run_fourfold(TestContext& context) {
  const std::optional<Test> exact =
      fourfold_test(context.statistic, context.column.rare_counts(), context.options);
  return exact ? *exact : run_curve(context);
}

/// The curve or else the limit, where permutation would be better but is too dear.
Test last_resort(TestContext& context) {
  if (context.statistic.has_moments) return run_curve(context);
  Test test = run_limit(context);
  test.doubtful = true;
  return test;
}

/// The plan for a pool. What a draw costs can depend on the values, and that cost is measured here.
DrawPlan plan_for_pool(TestContext& context) {
  const Statistic& statistic = context.statistic;
  const Options& options = context.options;
  const std::size_t levels = statistic.design->levels();
  if (statistic.design->uneven()) {
    // Uneven strata have no mixture. Only sparse data can cost less than their design suggests.
    const bool looks_too_dear = is_too_dear_to_count(draw_cost(statistic, levels));
    if (looks_too_dear && !may_be_sparse(statistic)) return {DrawPlan::Kind::too_dear};
    const Draws trial(statistic, context.column.pool(), levels, false, 0, context.runner);
    return plan_permutations(statistic, options, trial.cost);
  }
  // Large data can still be permuted in full if a draw need move only their few rare values.
  const bool is_cheap_as_sparse =
      !has_cheap_draws(statistic) && may_be_sparse(statistic) && statistic.has_curve() &&
      Sampler::sparse_cost(statistic, context.column.pool()) <= threshold::cheap_draw;
  if (is_cheap_as_sparse) return plan_every_resample(statistic, options);
  return plan_mixture(statistic, options);
}

Test draw_from_pool(TestContext& context) {
  const DrawPlan plan = plan_for_pool(context);
  if (plan.kind == DrawPlan::Kind::too_dear) return last_resort(context);
  if (plan.kind == DrawPlan::Kind::limit) return run_limit(context);
  return test_by_draws(context, plan);
}

Test draw_from_table(TestContext& context) {
  TableDraws tables(context.statistic, context.options.seed, context.runner);
  const DrawPlan plan = plan_permutations(context.statistic, context.options, tables.cost);
  if (plan.kind == DrawPlan::Kind::too_dear) return last_resort(context);
  return test_by_tables(context, tables, plan.count);
}

/// `Method::permutation` gets every resample. Any other method gets the best test that a bounded
/// amount of drawing gives.
Test run_draws(TestContext& context) {
  const Statistic& statistic = context.statistic;
  const Options& options = context.options;
  if (options.method == Method::permutation) {
    return test_by_draws(context, plan_every_resample(statistic, options));
  }
  if (tries_curve_before_draws(statistic, options)) {
    const Test curve = test_by_curve(context);
    if (curve_settles(statistic, options, curve.pvalue)) return curve;
  }
  return statistic.access == Access::table ? draw_from_table(context) : draw_from_pool(context);
}

}  // namespace

std::optional<Test> run(Route route, TestContext& context) {
  switch (route) {
    case Route::none:
      return Test{};
    case Route::refused:
      throw Refusal(Refusal::Cause::too_many_values,
                    "counts that add to over 10,000,000 cannot be rearranged");
    case Route::constant:
      return run_constant(context.options);
    case Route::exact:
      return run_exact(context);
    case Route::fourfold:
      return run_fourfold(context);
    case Route::limit:
      return run_limit(context);
    case Route::many_levels:
      return context.statistic.many_levels_test(context.options.alpha);
    case Route::curve:
      return run_curve(context);
    case Route::draws:
      return run_draws(context);
    case Route::saddlepoint:
    case Route::means:
      break;
  }
  throw std::logic_error("only a screen or a factorial model can take this route");
}

}  // namespace anomd
