#include "analyses/dispersion.hpp"

#include <cassert>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>

#include "analyses/centres.hpp"
#include "analyses/description.hpp"
#include "analyses/recipe.hpp"
#include "analyses/request.hpp"
#include "analyses/strata.hpp"
#include "analyses/within_subjects.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "estimates/adjusted_means_test.hpp"
#include "estimates/hidden_spread.hpp"
#include "estimates/intervals.hpp"
#include "estimates/strata.hpp"
#include "measures/measure.hpp"
#include "measures/partition.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/policy.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/runner.hpp"
#include "statistics/directed_sum.hpp"
#include "statistics/part_statistic.hpp"
#include "statistics/studentised.hpp"
#include "statistics/studentised_centres.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// The partition's first term compares the groups. In blocks, a second compares the blocks.
constexpr std::size_t groups_term = 0;
constexpr std::size_t blocks_term = 1;

/// The first group's centre less the second's, or a number with that sign.
double lead_of_first(const Partition& partition) {
  if (partition.strata) return partition.strata->groups[0].w;
  const Summary& summary = partition.sample.summary;
  const auto& centres =
      partition.center == Center::mean ? summary.moments.offsets : summary.medians.values();
  return centres[0] - centres[1];
}

bool is_one_sided(const Request& request) {
  return request.goal == Goal::difference && request.alternative != Alternative::two_sided;
}

/// The measure's own test of a term, whose statistic is `ratio` times its part over the within
/// part.
Test test_part(Partition& partition, std::size_t term, double ratio, Request request) {
  AnyStatistic sum = part_statistic(partition, term, ratio, request);
  Test test;
  if (request.method == Method::published) {
    const auto [sigma, nu] = partition.measure.published_fit(partition.shape(term), request.center);
    test = published_test(sum->reported(sum->observed), sigma, nu, request.alpha);
  } else {
    const bool of_groups = term == groups_term;
    if (of_groups && is_one_sided(request)) {
      sum = directed_sum(std::move(sum), partition.sample.swapped(), lead_of_first(partition),
                         request.alternative);
    }
    if (!of_groups && !request.test_blocks) request.method = Method::none;
    // Blocks have far more arrangements than treatments. If they have too many for an exact test,
    // that must not cost the main test.
    const IfTooLarge if_too_large =
        of_groups ? IfTooLarge::refuse : IfTooLarge::choose_automatically;
    test = test_statistic(*sum, request, partition.sample.runner, request.wanted(), if_too_large);
    if (partition.measure.classical) {
      test.df = sum->rank;
      test.error_df = sum->design->freedom() - test.df;
    }
  }
  const bool has_no_dispersion = partition.total == 0 && !partition.strata;
  return has_no_dispersion ? Test{.method = test.method} : test;
}

/// Whether a group's mean could be skewed enough to matter, going by how far its values can lie.
bool may_be_skewed(const Moments& moments) {
  const double range = (moments.range.high * moments.scale) - (moments.range.low * moments.scale);
  const double reach = range * std::sqrt(moments.sizes.size());
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (reach > threshold::skew_in_means * std::sqrt(moments.squares(g))) return true;
  }
  return false;
}

bool compares_plain_means(const Partition& partition) {
  return partition.center == Center::mean && !partition.sample.stratified();
}

/// Whoever asks for ANOVA without equal variances expects Welch's test.
bool asks_for_welch(const Partition& partition, const Request& request) {
  return partition.measure.classical && !request.equal_var;
}

/// The studentised statistic that compares the groups' centres, whatever their spreads.
std::unique_ptr<Studentised> centres_statistic(const Partition& partition, const Request& request,
                                               Status status) {
  const Sample& sample = partition.sample;
  std::unique_ptr<Studentised> statistic;
  if (sample.stratified()) {
    statistic = stratified_means_statistic(sample);
  } else if (request.center == Center::median) {
    statistic = medians_statistic(sample);
  } else if (asks_for_welch(partition, request)) {
    statistic = welch_statistic(sample);
  } else {
    statistic = means_statistic(sample);
  }
  if (status == Status::constant) statistic->observed = undefined;
  if (is_one_sided(request)) {
    const double lead = partition.strata ? partition.strata->groups[0].y : lead_of_first(partition);
    statistic->alternative = request.alternative;
    statistic->observed = std::copysign(std::sqrt(statistic->observed), lead);
  }
  return statistic;
}

/// Whether the test of the means rests on a group's own variance that may be far too small.
bool needs_guard(const Partition& partition, const Request& request) {
  return compares_plain_means(partition) && !asks_for_welch(partition, request) &&
         hides_its_spread(partition.sample.summary, Reading::values);
}

/// Holds the statistic's p-value above that of ANOVA's F test, which pools the groups' variances.
void guard_by_anova(Studentised& statistic, const Moments& moments, double alpha) {
  const double df = statistic.rank;
  const double error_df = moments.n - df - 1;
  const double f = moments.between / df / (moments.within / error_df);
  statistic.hold_above(f_test(f, df, error_df, alpha));
}

/// Without `equal_var`, the test of the centres takes the place of the measure's own.
void test_centres_alone(const Partition& partition, const Request& request,
                        DispersionAnswer& answer) {
  Sample& sample = partition.sample;
  const Moments& moments = sample.summary.moments;
  if (compares_plain_means(partition) && may_be_skewed(moments)) {
    sample.gather({.skews = true}, request.center);
  }
  const auto statistic = centres_statistic(partition, request, answer.status);
  if (request.method == Method::automatic && needs_guard(partition, request)) {
    guard_by_anova(*statistic, moments, request.alpha);
  }
  answer.effect.test = test_studentised(*statistic, request, sample.runner, answer.status);
  if (!std::isnan(statistic->observed)) answer.error_df = statistic->error_df;
}

/// In one factor, sets the test of the centres beside the measure's own, by its limit, and notes
/// whether the two conflict.
void compare_with_centres(const Partition& partition, const Request& request, Table& answer) {
  const double own = answer.effect.test.pvalue;
  if (!request.equal_var) {  // The test of the centres is the only one.
    answer.centers_pvalue = own;
    return;
  }
  const auto statistic = centres_statistic(partition, request, answer.status);
  const auto limit_pvalue = [&] {
    if (std::isnan(statistic->observed)) return undefined;
    return statistic->limit_test(request.alpha).pvalue;
  };
  SideBySide pvalues{.own = own, .centres = limit_pvalue()};
  // The guard can only raise a p-value, so it matters only where the centres alone would reject.
  if (pvalues.only_centres_reject(request.alpha) && needs_guard(partition, request)) {
    guard_by_anova(*statistic, partition.sample.summary.moments, request.alpha);
    pvalues.guarded_centres = limit_pvalue();
  }
  answer.centers_pvalue = pvalues.centres;
  answer.conflict = pvalues.in_conflict(request.alpha);
}

/// In uneven strata, estimates the first group's mean less the second's.
void estimate_difference(const Sample& sample, const StrataSums& strata, const Request& request,
                         DispersionAnswer& answer) {
  const double level = request.confidence_level();
  const auto [estimate, interval] =
      request.equal_var ? stratified_difference(sample, strata, level, request.alternative)
                        : adjusted_difference(sample, level, request.alternative);
  answer.difference = estimate;
  answer.difference_interval = interval;
}

/// Fills in a row of the table for each term, with its test, and the rows `within` and `total`.
void fill_table(Partition& partition, double within_divisor, const Request& request,
                DispersionAnswer& answer) {
  const Sample& sample = partition.sample;
  const Dispersion& measure = partition.measure;
  const double scale = sample.summary.moments.scale * sample.aligned_scale;
  const double within_mean = partition.within / within_divisor;
  const auto row_of = [&](std::size_t term) {
    const double divisor = measure.divisors(partition.shape(term), request.center).effect;
    return measure.row(partition.parts[term].sum, divisor, scale);
  };
  if (measure.classical) {
    answer.error_df = within_divisor;
    answer.residual_squares = partition.within;
  }
  answer.scaled_effect = partition.parts[groups_term].sum;
  answer.scaled_within = partition.within;

  Term& effect = answer.effect;
  effect = row_of(groups_term);
  set_shares(effect, answer.scaled_effect, within_mean, partition.total);
  const bool has_test = !partition.strata || answer.status == Status::ok;
  if (has_test && request.equal_var) {
    effect.test = test_part(partition, groups_term, within_divisor / effect.divisor, request);
  } else if (has_test) {
    test_centres_alone(partition, request, answer);
  }

  double terms_divisor = effect.divisor;
  if (partition.parts.size() > blocks_term) {
    assert(!partition.strata);
    Term& block = answer.block;
    block = row_of(blocks_term);
    terms_divisor += block.divisor;
    // Alignment takes the blocks' centres away, and leaves nothing of them to test.
    if (!sample.summary.aligned) {
      set_shares(block, partition.parts[blocks_term].sum, within_mean, partition.total);
      block.test = test_part(partition, blocks_term, within_divisor / block.divisor, request);
    }
  }
  answer.within = measure.row(partition.within, within_divisor, scale);
  answer.total = measure.row(partition.total, terms_divisor + within_divisor, scale);
}

void split_and_test(Sample& sample, const Request& request, DispersionAnswer& answer) {
  Partition partition(sample, measure_of(request), request.center);
  const bool wants_difference = request.goal == Goal::difference;
  if (partition.strata) {
    if (!describe_links(*sample.design(), *partition.strata, answer)) return;
    if (wants_difference) estimate_difference(sample, *partition.strata, request, answer);
  }
  const Shape shape = partition.shape(groups_term);
  const double within_divisor = partition.measure.divisors(shape, request.center).within;
  if (shape.n - shape.strata < shape.levels || within_divisor <= 0) {
    answer.status = Status::no_freedom;
    return;
  }
  fill_table(partition, within_divisor, request, answer);
  if (!sample.stratified() && request.method != Method::none) {
    compare_with_centres(partition, request, answer);
  }
  if (wants_difference && !partition.strata) {
    answer.difference_interval = difference_interval(
        sample, request.center, request.confidence_level(), request.alternative);
  }
}

/// Sets the test of the means beside the measure's own, or in its place if that would mislead.
void allow_for_subjects(const Sample& sample, const Request& request, Table& answer) {
  const SubjectsCheck check = check_subjects_values(sample, request);
  answer.by_means = check.misleads;
  if (!check.of_means) return;
  if (check.misleads) {
    answer.effect.test = *check.of_means;
    answer.error_df = check.of_means->error_df;
  }
  const SideBySide pvalues{.own = answer.effect.test.pvalue, .centres = check.of_means->pvalue};
  answer.centers_pvalue = pvalues.centres;
  answer.conflict = pvalues.in_conflict(request.alpha);
}

/// Strata that prove to be one group or complete blocks are analysed as such. This gives their
/// answer the form that it has in any other strata.
void restate_within_strata(const Sample& sample, const Request& request, DispersionAnswer& answer) {
  if (request.goal == Goal::difference) {
    answer.difference = answer.groups.centers[0] - answer.groups.centers[1];
  }
  if (!sample.blocks) return;
  // The table is of what lies within the blocks.
  const double total = answer.effect.sum + answer.within.sum;
  const double divisor = answer.effect.divisor + answer.within.divisor;
  answer.total = {.sum = total, .divisor = divisor, .mean = total / divisor};
  set_shares(answer.effect, answer.scaled_effect, answer.scaled_within / answer.within.divisor,
             answer.scaled_effect + answer.scaled_within);
  answer.block = {};
}

}  // namespace

DispersionAnswer analyse_dispersion(Sample& sample, const Request& request) {
  DispersionAnswer answer;
  if (!begin_answer(Analysis::dispersion, sample, request, answer)) return answer;
  split_and_test(sample, request, answer);
  const bool has_means = answer.status == Status::ok && request.center == Center::mean;
  if (has_means && may_test_by_means(sample, request)) {
    allow_for_subjects(sample, request, answer);
  } else {
    answer.spreads = check_spreads(sample, request, answer.status, answer.effect.test.pvalue);
  }
  answer.scaled = describe_groups(sample, request.center, answer.groups);
  return answer;
}

DispersionAnswer analyse_dispersion(const Problem& problem, const Request& request,
                                    const Runner& runner) {
  const bool forced_to_means = request.means_only && request.equal_var;
  Request asked = request;
  if (forced_to_means) asked.equal_var = false;
  const auto recipe = [&](Sample& sample, const Request& own) {
    DispersionAnswer answer = analyse_dispersion(sample, own);
    if (problem.has_strata() && !sample.uneven()) restate_within_strata(sample, own, answer);
    if (forced_to_means) answer.by_means = true;
    return answer;
  };
  return follow_recipe(Analysis::dispersion, problem, asked, runner, recipe);
}

}  // namespace anomd
