// A statistic's test by the curve through its permutation moments.

#include "nulls/by_curve.hpp"

#include <algorithm>
#include <cassert>
#include <numbers>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/chance.hpp"
#include "nulls/context.hpp"
#include "nulls/criteria.hpp"
#include "nulls/fitted/curve.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/statistic.hpp"

namespace anomd {
namespace {

/// `Method::moments` gives the plain curve, with none of the default's caution.
bool wants_plain_curve(const Options& options) { return options.method == Method::moments; }

/// The power by which the curve's far tail is tempered. One leaves the tail as it is.
double tempering_power(const TestContext& context) {
  if (wants_plain_curve(context.options)) return 1;
  const Statistic& statistic = context.statistic;
  const bool may_tie = statistic.has_texture() && !statistic.distribution_free;
  const double tie_chance = may_tie ? statistic.texture().tie_chance : 0;
  return tempering(context.sum, tie_chance);
}

/// The test of a statistic with a sign, from the curve's test of its `square`.
Test test_of_root(const Test& square, const Statistic& statistic, const Options& options) {
  constexpr double tail_ends = 0.25;  // A larger one-sided p-value is in the body.
  const Test halved = signed_test(square, statistic.observed, statistic.side());
  const bool in_tail = halved.pvalue < tail_ends || statistic.side() == Alternative::two_sided;
  // Unless the two tails are alike, one of them may hold nearly all of the square's tail.
  const bool tails_are_alike =
      wants_plain_curve(options) || is_symmetric(statistic) || is_smooth(statistic);
  const double log_allowance = in_tail && !tails_are_alike ? std::numbers::ln2 : 0;
  const double log_p = std::min(halved.log_pvalue + log_allowance, 0.0);

  Test test = Chance::of_log(log_p).test(Method::moments);
  const double relative_error = square.pvalue > 0 ? square.sampling_error / square.pvalue : 0;
  const double nearer_tail = in_tail ? test.pvalue : std::min(test.pvalue, 1 - test.pvalue);
  test.sampling_error = relative_error * nearer_tail;
  return test;
}

Test test_through(const NullMoments& moments, TestContext& context) {
  const Statistic& statistic = context.statistic;
  Test test = curve_test(context.sum, moments, tempering_power(context), context.options);
  // Two values make the statistic move in steps, and a tail holds the whole of the observed step.
  if (statistic.two_valued && statistic.has_moments && !wants_plain_curve(context.options)) {
    hold_above(test, context.column.log_chance_of_table());
  }
  return statistic.alternative ? test_of_root(test, statistic, context.options) : test;
}

}  // namespace

Test test_by_curve(TestContext& context, std::span<const double> draws) {
  if (context.statistic.has_moments) {
    if (!context.curve) context.curve = test_through(context.column.moments(), context);
    return *context.curve;
  }
  assert(!draws.empty());
  Test test = test_through(drawn_moments(context.statistic, context.column.pool(), draws), context);
  test.draws = draws.size();
  return test;
}

}  // namespace anomd
