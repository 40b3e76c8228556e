#include "analyses/screen_tests.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <utility>

#include "analyses/centres.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/ranks.hpp"
#include "analyses/request.hpp"
#include "analyses/screen.hpp"
#include "analyses/screen_sides.hpp"
#include "analyses/screen_strata.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/grouped.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "data/rows.hpp"
#include "designs/arrangements.hpp"
#include "measures/measure.hpp"
#include "measures/scores.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/fitted/population.hpp"
#include "nulls/floor.hpp"
#include "nulls/route.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "summary/skews.hpp"

namespace anomd {
namespace {

ComparisonTest untested(Status status) { return {.status = status, .method = Method::none}; }

ComparisonTest as_comparison(Status status, const Test& test) {
  return {.statistic = test.statistic,
          .chance = {test.pvalue, test.log_pvalue},
          .status = status,
          .method = test.method,
          .doubtful = test.doubtful,
          .at_floor = test.at_floor,
          .sampling_error = test.sampling_error};
}

/// The standard deviations of the pooled rank scores, as w, and of the pooled values, as y.
Observation standard_units(const PooledSides& both) {
  return {std::sqrt(both.of_ranks.variance), std::sqrt(both.of_values.variance)};
}

}  // namespace

ComparisonTest ScreenTests::compare(std::size_t group) {
  const Status status = status_of(group);
  if (status != Status::ok) return untested(status);
  if (choose(profile_of(group), request_) == ScreenRoute::own_call) return by_own_call(group);
  if (strata_ != nullptr) return by_ranks_within_strata(group);
  sides_.turn_to(group);
  if (request_.test == ScreenTest::rank_sum) return by_ranks(group);
  return request_.test == ScreenTest::anomd ? by_anomd(group) : by_welch(group);
}

Status ScreenTests::status_of(std::size_t group) const {
  if (sides_.smaller_size(group) == 0) return Status::too_few_groups;
  if (versus_.squares[group] == 0) return Status::constant;
  if (strata_ == nullptr) return Status::ok;
  const StratifiedRanks::Sums& sums = strata_->groups[group];
  if (sums.variance != 0) return Status::ok;
  return sums.pairs == 0 ? Status::unconnected : Status::constant;
}

ScreenProfile ScreenTests::profile_of(std::size_t group) const {
  const bool stratified = strata_ != nullptr;
  const bool suits_design = !stratified || request_.test == ScreenTest::rank_sum;
  return {.n = sides_.total_size(group),
          .has_formula = suits_design && !request_.means_only,
          .has_own_call = stratified || request_.test != ScreenTest::welch};
}

void ScreenTests::judge_limit(ComparisonTest& test, double error) const {
  const LimitRoute chosen = choose(LimitProfile{.pvalue = test.chance.p, .error = error}, request_);
  test.by_saddlepoint = chosen.route == Route::saddlepoint;
  test.doubtful = chosen.doubtful;
}

Chance ScreenTests::directed(const Test& square, double lead) const {
  const Test test = signed_test(square, lead, request_.alternative);
  return {test.pvalue, test.log_pvalue};
}

// The test that the two sides would get from `rank_sum` or `oneway`.
ComparisonTest ScreenTests::by_own_call(std::size_t group) {
  runner_.checkpoint();
  const Rows rows = strata_ != nullptr ? strata_->pair(group) : Rows{};
  // Subjects are taken as plain strata, unless the caller has found that they need their means.
  const StrataKind kind = request_.means_only ? strata_kind_ : StrataKind::fixed;
  const Problem pair = strata_ != nullptr ? rows.problem(2, kind) : versus_.pair(group);
  Request request = request_;
  request.critical_values = false;
  request.check_spreads = false;
  if (request_.test == ScreenTest::rank_sum) {
    const RankAnswer answer = analyse_ranks(Analysis::rank_sum, pair, request, runner_.alone());
    return as_comparison(answer.status, answer.test);
  }
  if (request.alternative != Alternative::two_sided) request.goal = Goal::difference;
  const DispersionAnswer answer = analyse_dispersion(pair, request, runner_.alone());
  ComparisonTest test = as_comparison(answer.status, answer.effect.test);
  test.conflict = answer.conflict;
  return test;
}

ComparisonTest ScreenTests::by_ranks(std::size_t group) {
  const double size = versus_.own[group].size;
  const double n = sides_.total_size(group);
  const double score = versus_.scores[group];
  const double variance = size * (n - size) * versus_.squares[group] / (n * (n - 1));
  const double correction = request_.continuity ? 1 : 0;  // A score is twice a rank.
  ComparisonTest test{.statistic = (size * (n - size) + score) / 2,
                      .chance = normal_pvalue(score, variance, correction, request_.alternative)};
  // If the limit was asked for by name, its error can only cast doubt on a significant result.
  const bool error_matters =
      request_.method == Method::automatic || test.chance.p <= request_.alpha;
  if (!error_matters) return test;

  const double z = score / std::sqrt(variance);
  const Population ranks = Population::of_tied_ranks(n, versus_.squares[group]);
  judge_limit(test,
              std::max(ranks.normal_error(size, z), error_of_steps(sides_.rare_values(group), z)));
  if (test.by_saddlepoint) {
    PooledSides& both = sides_.pooled(group);
    if (!both.distribution) both.distribution.emplace(both.ranks);
    test.chance = both.distribution->pvalue(size, score, request_.alternative);
  }
  return test;
}

ComparisonTest ScreenTests::by_ranks_within_strata(std::size_t group) {
  const StratifiedRanks::Sums& sums = strata_->groups[group];
  ComparisonTest test{.statistic = sums.auc() * sums.pairs,
                      .chance = normal_pvalue(sums.score, sums.variance, 0, request_.alternative)};
  const double z = std::abs(sums.score) / std::sqrt(sums.variance);
  const double skew = sums.third / (sums.variance * std::sqrt(sums.variance));
  // This is Cramér's term, as in `Population::normal_error`.
  const double by_skew = std::abs(skew) * (z * z * z + 2) / 6;
  const double by_steps = error_of_steps(sums.rare, z);
  const bool is_worth_a_pass = test.chance.p < threshold::pvalue_for_strata;
  judge_limit(test, is_worth_a_pass ? std::max(by_skew, by_steps) : 0);
  if (!test.by_saddlepoint) return test;

  // That error was a guess at the worst, and the limit stands if it proves right after all. Where
  // the sum has no marked steps the saddlepoint runs a little high, which is allowed for.
  const Chance closer = strata_->saddlepoint(group, request_.alternative);
  const double allowed = by_steps > 0 ? 0 : threshold::caution_in_strata;
  judge_limit(test, std::abs(closer.log_p - test.chance.log_p) - allowed);
  if (test.by_saddlepoint) test.chance = closer;
  return test;
}

// The between part is a multiple of W·Y, where W and Y are the group's sums of rank scores and of
// values.
ComparisonTest ScreenTests::by_anomd(std::size_t group) {
  const double size = sides_.own(group).size;
  const double n = size + sides_.other(group).size;
  const double lead = sides_.own(group).mean - sides_.other(group).mean;
  const ProductSum sum = anomd_sums(group, lead);
  ComparisonTest test{.statistic = sum.ratio * sum.effect / sum.within,
                      .chance = directed(variance_gamma_test(sum, request_.alpha), lead)};

  const PooledSides& both = sides_.pooled(group);
  const Observation unit = standard_units(both);
  const double product = versus_.scores[group] / unit.w * sides_.centred_sum(group) / unit.y;
  const double root = std::sqrt(std::max(product, 0.0));
  const double z = root / std::sqrt(size * (1 - size / n));
  const double error =
      std::max({both.of_ranks.beta_error(size, z), both.of_values.beta_error(size, z),
                error_of_steps(sides_.rare_values(group), z)});
  const bool leans_to_alternative = request_.alternative == Alternative::two_sided ||
                                    (lead > 0) == (request_.alternative == Alternative::greater);
  judge_limit(test, root > 0 && leans_to_alternative ? error : 0);
  if (test.by_saddlepoint) test.chance = anomd_bound(group, root, lead);

  if (request_.method == Method::automatic) hold_above(test.chance, log_floor_of_group(n, size));
  test.conflict = conflicts_with_welch(group, test.chance.p);
  return test;
}

// `lead` is the group's mean less that of its other side.
ProductSum ScreenTests::anomd_sums(std::size_t group, double lead) {
  const PooledSides& both = sides_.pooled(group);
  const double size = sides_.own(group).size;
  const double n = size + sides_.other(group).size;
  const double effect = versus_.scores[group] * lead;
  const double score_squares = n * both.of_ranks.variance;
  const Noise noise = sides_.noise(n, std::sqrt(both.of_values.variance));
  const Divisors divisors =
      gini_mean_difference.divisors({.n = n, .levels = 2, .strata = 1}, Center::mean);
  // Two sides of one size can change places without changing the sum.
  const double log_symmetry = 2 * size == n ? std::log(2) : 0;
  return {.effect = effect,
          .within = std::max(noise.cleared(both.products - effect, score_squares), 0.0),
          .ww = score_squares,
          .yy = n * both.of_values.variance,
          .rank = 1,
          .freedom = n - 1,
          .ratio = divisors.within / divisors.effect,
          .log_arrangements = log_choose(n, size) - log_symmetry};
}

// In standard units W·Y ≤ (W + Y)²/4. So the tails of W + Y bound the tail of the product, and
// closely, since the two sums rise together. `root` is the square root of the observed product.
Chance ScreenTests::anomd_bound(std::size_t group, double root, double lead) {
  PooledSides& both = sides_.pooled(group);
  if (!both.distribution) {
    const Observation unit = standard_units(both);
    Vector<Tie> sums = both.ranks;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i].value = sums[i].value / unit.w + both.values[i].value / unit.y;
    }
    both.distribution.emplace(std::move(sums));
  }
  const double size = sides_.own(group).size;
  const double sign = lead > 0 ? 1 : -1;
  const double own_tail = both.distribution->log_tail(size, sign * 2 * root, sign);
  const double other_tail = request_.alternative == Alternative::two_sided
                                ? both.distribution->log_tail(size, -sign * 2 * root, -sign)
                                : -HUGE_VAL;
  return Chance::of_log(std::min(log_add(own_tail, other_tail), 0.0));
}

// Whether ANOMD's p-value and Welch's part ways. Welch's says nothing of a few rare values.
bool ScreenTests::conflicts_with_welch(std::size_t group, double pvalue) const {
  const double size = sides_.smaller_size(group);
  const bool has_few_rare_values =
      sides_.rare_values(group) < std::min(size / 2, threshold::rare_values_for_tails);
  if (size < 2 || has_few_rare_values) return false;
  const SideBySide pvalues{.own = pvalue, .centres = welch_limit(group).chance.p};
  return pvalues.in_conflict(request_.alpha);
}

// A small group of skewed values often misses their tail, and so looks both different and precise.
// Where that can happen, the difference must also be rare under permutation.
ComparisonTest ScreenTests::by_welch(std::size_t group) {
  const SideMoments& own = sides_.own(group);
  // Two constant sides have no t, though `automatic` can still permute them.
  const bool both_constant = own.squares + sides_.other(group).squares == 0;
  if (sides_.smaller_size(group) < 2 || (both_constant && request_.method != Method::automatic)) {
    return untested(Status::no_variance);
  }
  ComparisonTest test = welch_limit(group);
  const double error = error_of_welch(group, test.statistic);
  const bool is_in_tail = test.chance.p < 0.5;
  judge_limit(test, is_in_tail ? error : 0);
  if (!test.by_saddlepoint) return test;

  PooledSides& both = sides_.pooled(group);
  if (!both.distribution) both.distribution.emplace(both.values);
  const Chance permuted =
      both.distribution->pvalue(own.size, sides_.centred_sum(group), request_.alternative);
  test.by_saddlepoint = permuted.log_p > test.chance.log_p;  // The larger p-value holds.
  if (test.by_saddlepoint) test.chance = permuted;
  return test;
}

ComparisonTest ScreenTests::welch_limit(std::size_t group) const {
  const SideMoments& own = sides_.own(group);
  const SideMoments& other = sides_.other(group);
  const double variance = own.variance_of_mean() + other.variance_of_mean();
  const double t = (own.mean - other.mean) / std::sqrt(variance);
  const double share = variance > 0 ? own.variance_of_mean() / variance : 0.5;
  const double df =
      1 / (share * share / (own.size - 1) + (1 - share) * (1 - share) / (other.size - 1));
  return {.statistic = t, .chance = directed(f_test(t * t, 1, df, request_.alpha), t)};
}

// By how much the logarithm of Welch's p-value may be too low.
double ScreenTests::error_of_welch(std::size_t group, double t) {
  const SideMoments& own = sides_.own(group);
  const SideMoments& other = sides_.other(group);
  if (!(own.squares > 0 && other.squares > 0)) return HUGE_VAL;

  const SideMoments& larger = own.size > other.size ? own : other;
  const double skewness = larger.cubes / larger.squares * std::sqrt(larger.size / larger.squares);
  const bool is_skewed =
      std::abs(skewness) > threshold::shared_skew_errors * skewness_error(larger.size);
  // Studentising doubles the effect of skew.
  const Population shape{
      .size = own.size + other.size, .variance = 1, .skewness = is_skewed ? 2 * skewness : 0};
  const double by_skew = shape.normal_error(own.size, t);

  // With short tails, too, a few values can all fall at one end and look precise. That adds
  // −excess·t⁴/(12n). The excess kurtosis is at least −2, so it is found only where it could
  // matter.
  const double by_each_excess = t * t * t * t / (12 * sides_.smaller_size(group));
  const bool excess_may_matter =
      by_skew < threshold::error_to_note && 2 * by_each_excess > threshold::error_to_leave_limit;
  if (!excess_may_matter) return by_skew;
  const double excess = sides_.pooled(group).of_values.excess;
  const double excess_error = std::sqrt(24 / shape.size);
  const bool has_short_tails = -excess > threshold::shared_skew_errors * excess_error;
  return has_short_tails ? by_skew - excess * by_each_excess : by_skew;
}

}  // namespace anomd
