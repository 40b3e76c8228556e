// ANOMD, ANOMAD, ANOVA and van Elteren's tests, within strata of any composition.
#include <cmath>
#include <stdexcept>

#include "analyses/analyses.hpp"
#include "estimates/strata.hpp"
#include "nulls/limits.hpp"
#include "nulls/policy.hpp"
#include "statistics/strata.hpp"

namespace anomd {
namespace {

/// Whether there is anything to test.
bool describe_links(const StrataSums& sums, const Linked& linked, Answer& answer) {
  answer.lone_strata = sums.lone;
  answer.groups.components = linked.components;
  if (linked.rank() == 0) {
    answer.status = sums.lone == answer.strata ? Status::unconnected : Status::constant;
  } else if (sums.scores.yy == 0) {
    answer.status = Status::constant;
  }
  return answer.status == Status::ok;
}

/// The first group's mean less the second's, within strata, with Student's interval.
void estimate_difference(const StrataForm& part, const Request& request, double scale,
                         Answer& answer) {
  const double sum = part.sums.groups[0].y;
  const double df = part.exchange.freedom() - 1;
  double variance = std::max(part.scores.yy - sum * sum / part.information, 0.0) / df;
  // The strata that compare the groups may be more spread than the others.
  const double excess =
      part.sums.matrix(StrataSums::yy).front() / part.information / (part.scores.yy / (df + 1));
  if (excess > threshold::spread_to_widen) variance *= excess;
  const double risk = (1 - request.level) / (request.alternative == Alternative::two_sided ? 2 : 1);
  const double margin = student_isf(risk, df) * std::sqrt(variance / part.information) / scale;
  answer.estimate = sum / part.information / scale;
  answer.interval = {
      request.alternative == Alternative::less ? -HUGE_VAL : answer.estimate - margin,
      request.alternative == Alternative::greater ? HUGE_VAL : answer.estimate + margin};
}

void split_dispersion(Sample& sample, const ByStratum& strata, const Request& request,
                      Answer& answer) {
  const Dispersion& measure = measure_of(request);
  const Grouped& data = sample.rows.data;
  const double scale = sample.summary.moments.scale;
  Needs needs = measure.needs;
  needs.ranks = false;
  sample.gather(needs, Center::mean);
  const Buffer<double> weights(data.size());
  measure.weights(data.values, sample.summary, Center::mean, weights.first(data.size()),
                  sample.runner);
  const StrataRows rows{weights.first(data.size()), data, scale, strata.starts};
  const StrataSums sums(rows, sample.runner);
  StrataForm part(rows, sums, StrataSums::one, sample);
  const double k = part.linked.rank();
  if (!describe_links(sums, part.linked, answer) && k == 0) return;
  if (!std::isnan(request.level)) estimate_difference(part, request, scale, answer);
  if (part.exchange.freedom() <= k) {
    answer.status = Status::no_freedom;
    return;
  }

  const double total = sums.scores.wy;
  const double leverage =
      sample.summary.moments.range.magnitude() * scale * std::sqrt(data.size() * sums.scores.ww);
  const Divisors divisors =
      measure.divisors({1.0 * data.size(), k + 1, 1.0 * strata.strata()}, Center::mean);
  part.within = PartNoise{total, leverage, sample.original}(total - part.form);
  part.ratio = divisors.within / divisors.effect;
  part.limit = measure.classical ? Limit::f : Limit::variance_gamma;
  part.curve_end = measure.curve_end * total;
  part.at_its_bound = !(part.within > 0);
  part.varies &= total > 0;
  if (!std::isnan(request.level) && request.alternative != Alternative::two_sided)
    part.alternative = request.alternative;
  part.observe();
  answer.effect = measure.row(part.form, divisors.effect, scale);
  answer.within = measure.row(part.within, divisors.within, scale);
  answer.total = measure.row(total, divisors.effect + divisors.within, scale);
  set_shares(answer.effect, part.form, part.within / divisors.within, total);
  if (measure.classical) answer.error_df = divisors.within;
  if (answer.status != Status::ok) return;

  if (request.method <= Method::asymptotic)
    part.judge_spreads(request.method == Method::automatic, sample.runner);
  Test& test = answer.effect.test = test_statistic(part, request, sample.runner);
  test.doubtful |= part.misleads && test.method == Method::asymptotic;
}

// Van Elteren (1960): ranks within each stratum, over its size plus one.
void compare_ranks(Sample& sample, const ByStratum& strata, bool two_samples,
                   const Request& request, Answer& answer) {
  const Grouped& data = sample.rows.data;
  const Buffer<double> storage(data.size());
  const auto scores = storage.first(data.size());
  const auto rank = [&](std::size_t first, std::size_t end, std::size_t) {
    const Reuse reuse;
    const Runner alone(sample.runner.serial());
    for (std::size_t stratum = first; stratum < end; ++stratum) {
      const std::size_t begin = strata.starts[stratum];
      const auto own = scores.subspan(begin, strata.starts[stratum + 1] - begin);
      score_stratum(data.values.subspan(begin, own.size()), own, alone);
      for (double& score : own) score /= own.size() + 1;
    }
  };
  for_each_run(strata.starts, data.size() / Runner::slice + 1, sample.runner, rank);
  const StrataRows rows{scores, {scores, data.labels}, 1, strata.starts};
  const StrataSums sums(rows, sample.runner);
  StrataForm statistic(rows, sums, StrataSums::ww, sample);
  const bool testable = describe_links(sums, statistic.linked, answer);
  const PairCounts pairs = two_samples ? pair_counts(strata) : PairCounts{};
  if (two_samples) answer.superiority = 0.5 + sums.groups[0].w / pairs.weighted / 2;
  if (!testable) return;
  statistic.limit = two_samples ? Limit::normal : Limit::chi_squared;
  // The sums are divided by their variance, so each degree of freedom adds one to the total.
  statistic.curve_end = threshold::curve_end_of_ranks * statistic.exchange.freedom();
  statistic.linear = two_samples;
  if (two_samples) statistic.alternative = request.alternative;
  statistic.observe();
  answer.effect.test = test_statistic(statistic, request, sample.runner);
  if (two_samples) answer.effect.test.statistic = answer.superiority * pairs.plain;
  answer.effect_size = two_samples ? 2 * answer.superiority - 1
                                   : std::min(statistic.form / statistic.exchange.freedom(), 1.0);
}

/// From the table of complete blocks to that within them.
void leave_out_blocks(Answer& answer) {
  const double total = answer.effect.sum + answer.within.sum;
  const double divisor = answer.effect.divisor + answer.within.divisor;
  answer.total = {total, divisor, total / divisor};
  set_shares(answer.effect, answer.effect.sum, answer.within.mean, total);
  answer.block = {};
}

}  // namespace

Answer analyse_strata(Analysis analysis, const Problem& problem, Request request,
                      const Runner& runner, const Execution& execution) {
  if (analysis == Analysis::effects || analysis == Analysis::relative_effects ||
      analysis > Analysis::rank_sum || request.center != Center::mean || !request.equal_var ||
      request.method == Method::published) {
    throw std::invalid_argument(
        "strata are tested about the mean or by ranks, with equal_var, and have no published fit");
  }
  if (problem.labels.count > max_linked_groups)
    throw std::invalid_argument("an analysis within strata takes at most 2,000 groups");
  ByStratum strata(problem, runner);
  Problem pooled = strata.pooled();
  const bool missing = strata.dropped > 0 && !request.omit_missing;
  Answer answer;
  if (request.estimate && strata.strata() != 1) {
    std::tie(answer.estimate, answer.interval) =
        stratified_shift(strata, request.level, request.alternative, runner);
    return answer;
  }
  // One stratum is none, and complete blocks have faster laws of their own.
  pooled.blocks = analysis != Analysis::rank_sum && strata.strata() > 1 && strata.make_blocks();
  if (!missing && (strata.strata() == 1 || pooled.blocks)) {
    request.test_blocks = request.align = false;
    answer = analyse(analysis, pooled, request, execution);
    if (analysis == Analysis::dispersion && pooled.blocks) leave_out_blocks(answer);
    if (!std::isnan(request.level) && analysis == Analysis::dispersion)
      answer.estimate = answer.groups.centers[0] - answer.groups.centers[1];
  } else {
    Sample sample(strata.pooled(), request, analysis >= Analysis::ranks, runner);
    if (missing && sample.status != Status::infinite) sample.status = Status::missing;
    answer = answer_for(Analysis::describe, sample, {});
    answer.strata = strata.strata();
    if (sample.status == Status::ok && analysis != Analysis::describe) {
      answer.status = Status::ok;
      analysis == Analysis::dispersion
          ? split_dispersion(sample, strata, request, answer)
          : compare_ranks(sample, strata, analysis == Analysis::rank_sum, request, answer);
    }
    if (request.check_spreads && answer.status == Status::ok && sample.summary.infinities.empty())
      answer.spreads = judge_spreads_within(sample, strata.starts);
  }
  answer.strata = strata.strata();
  (missing ? answer.n : answer.dropped) += strata.dropped;
  return answer;
}

// The public functions.

Table stratified_oneway(std::span<const double> values, const Labels& labels, const Labels& strata,
                        const Options& options, const Execution& execution) {
  return analyse(Analysis::dispersion, {.values = values, .labels = labels, .strata = strata},
                 {options}, execution);
}

RankTest stratified_kruskal(std::span<const double> values, const Labels& labels,
                            const Labels& strata, const Options& options,
                            const Execution& execution) {
  return as_rank_test(analyse(Analysis::ranks,
                              {.values = values, .labels = labels, .strata = strata}, {options},
                              execution));
}

RankTest stratified_rank_sum(std::span<const double> values, const Labels& labels,
                             const Labels& strata, const Options& options,
                             const Execution& execution) {
  return as_rank_test(analyse(Analysis::rank_sum,
                              {.values = values, .labels = labels, .strata = strata}, {options},
                              execution));
}

}  // namespace anomd
