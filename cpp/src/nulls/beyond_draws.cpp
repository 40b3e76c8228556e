// P-values that too few draws reach to be counted.

#include "nulls/beyond_draws.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/budget.hpp"
#include "nulls/by_curve.hpp"
#include "nulls/chance.hpp"
#include "nulls/context.hpp"
#include "nulls/criteria.hpp"
#include "nulls/draw_plan.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/sampled/splitting.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// How many draws reached the observed value. A counted p-value is (hits + 1)/(draws + 1) for each
/// of its sides.
double hits_of(const Test& counted, double sides) {
  return counted.at_floor ? 0 : std::round(counted.pvalue * (counted.draws + 1) / sides) - 1;
}

/// The curve's test, unless the draws contradict it: it must not promise far more hits than they
/// had, nor far fewer.
Test curve_unless_contradicted(TestContext& context, const Test& counted,
                               std::span<const double> draws) {
  const double hits = hits_of(counted, context.statistic.sides());
  const double pvalue_a_hit = context.statistic.sides() / counted.draws;
  const Test curve = test_by_curve(context, draws);
  const bool promises_too_many = curve.pvalue > threshold::enough_hits * pvalue_a_hit;
  const bool promises_too_few = curve.pvalue < hits * pvalue_a_hit / threshold::excess_of_hits;
  return promises_too_many || promises_too_few ? counted : curve;
}

/// The effort of a search, reduced where the sweeps are long or the swaps are dear.
Effort effort_of(Search search, const Statistic& sum, double sweep) {
  Effort effort = threshold::full_effort;
  if (search != Search::full) {
    effort = search == Search::far_out ? threshold::far_effort : threshold::near_effort;
    const double share = std::clamp(threshold::sweep_for_all_particles / sweep,
                                    threshold::least_share_of_particles, 1.0);
    effort.particles = static_cast<std::size_t>(effort.particles * share);
  }
  if (sum.design->uneven()) {
    // Within uneven strata each swap evaluates a quadratic form. These factors were measured.
    const double cost_of_a_swap = 2 + std::pow(sum.rank, 2) / 12;
    effort.swaps /= cost_of_a_swap;
  }
  return effort;
}

/// The undirected sum's tail by splitting. There is none if the sum cannot be split, or that would
/// take too long.
std::optional<FarTail> search_far_tail(TestContext& context, Search first_search) {
  const Statistic& sum = context.sum;
  if (sum.terms == Terms::of_members || sum.access != Access::pool) return std::nullopt;
  Pool& pool = context.column.pool();
  const double sweep = sweep_length(sum, pool);
  if (sweep > threshold::cheap_draw) return std::nullopt;

  pool.expand();
  const double sign = sum.alternative && sum.observed < 0 ? -1 : 1;
  // The complement keeps the search's random numbers apart from those of the draws.
  const std::uint64_t seed = ~(context.options.seed ^ sum.salt ^ pool.salt);
  const auto tail_by = [&](Search search) {
    return split_tail(sum, pool, sign, effort_of(search, sum, sweep), seed, context.runner);
  };
  const FarTail tail = tail_by(first_search);
  const bool nearer_than_guessed = first_search == Search::far_out && !tail.bound &&
                                   tail.log_p > std::log(threshold::split_again);
  return nearer_than_guessed ? tail_by(Search::near_a_decision) : tail;
}

/// The test by splitting. It is the `counted` one if splitting is too dear, or does no better.
Test test_by_splitting(TestContext& context, const Test& counted, double log_guess) {
  const auto tail = search_far_tail(context, choose_search(context.options, log_guess));
  if (!tail) return counted;
  // A sum that was given a sign has half its tail on each side, if the two sides are alike.
  const bool halved = context.is_directed_sum() && is_symmetric(context.statistic);
  const double tails_in_pvalue = halved ? 0.5 : context.sum.sides();
  const double log_p = std::min(tail->log_p + std::log(tails_in_pvalue), 0.0);

  const double hits = hits_of(counted, context.statistic.sides());
  // If the search is right, so many hits have a chance of about (p·draws)^hits.
  const double log_chance_of_hits = hits * (tail->log_p + std::log(counted.draws));
  const bool went_astray = hits > 0 && log_chance_of_hits < std::log(threshold::split_astray);
  const bool adds_nothing = tail->bound && (hits > 0 || log_p > counted.log_pvalue);
  if (went_astray || adds_nothing) return counted;

  Test test = counted;
  test.log_pvalue = log_p;
  test.pvalue = std::exp(log_p);
  test.sampling_error = test.pvalue * tail->error;
  test.method = Method::permutation;
  test.at_floor = tail->bound;
  test.split = true;
  return test;
}

/// For `Method::splitting`. Where the search ends at a bound, the curve may still go further.
Test by_full_search(TestContext& context, const Test& counted, std::span<const double> draws) {
  const Test test = test_by_splitting(context, counted, guess_log_pvalue(context, draws));
  if (!test.at_floor || !context.sum.has_curve()) return test;
  const Test curve = test_by_curve(context, draws);
  return curve.log_pvalue < test.log_pvalue ? curve : test;
}

/// For the default about the median. A brief search can settle in the wrong tail, so its answer is
/// held above a valid p-value, which makes it valid too.
Test by_guarded_search(TestContext& context, const Test& counted) {
  const double log_guard = context.column.log_guard();
  Test test = test_by_splitting(context, counted, log_guard);
  if (!test.split) return test;
  const double searched = test.log_pvalue;
  hold_above(test, std::min(log_guard, counted.log_pvalue));
  const bool was_raised = test.log_pvalue > searched;
  if (was_raised) test.sampling_error = test.pvalue * (1 + test.log_pvalue - searched);
  return test;
}

}  // namespace

double guess_log_pvalue(TestContext& context, std::span<const double> draws) {
  if (context.sum.has_curve()) return test_by_curve(context, draws).log_pvalue;
  return context.column.log_guard();
}

Test test_beyond_draws(TestContext& context, const Test& counted, std::span<const double> draws) {
  if (context.options.method == Method::splitting) return by_full_search(context, counted, draws);
  if (context.sum.has_curve()) return curve_unless_contradicted(context, counted, draws);
  return by_guarded_search(context, counted);
}

}  // namespace anomd
