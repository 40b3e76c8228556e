#include "analyses/ranks.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <stdexcept>

#include "analyses/centres.hpp"
#include "analyses/description.hpp"
#include "analyses/recipe.hpp"
#include "analyses/request.hpp"
#include "analyses/strata.hpp"
#include "analyses/within_subjects.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "estimates/strata.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/policy.hpp"
#include "nulls/statistic.hpp"
#include "runtime/runner.hpp"
#include "statistics/linear.hpp"
#include "statistics/rank_effects.hpp"
#include "statistics/rank_squares.hpp"
#include "summary/ranks.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Van Elteren's tests, in uneven strata.
void test_ranks_in_strata(Sample& sample, bool two_samples, const Options& options,
                          RankAnswer& answer) {
  const Design& design = *sample.design();
  const StrataSums sums(sample, sample.rank_scores(), sample.rank_scores(), 1, StrataSums::ww);
  if (two_samples) answer.superiority = 0.5 + sums.groups[0].w / pair_counts(design).weighted / 2;
  if (!describe_links(design, sums, answer)) return;
  const AnyStatistic statistic =
      two_samples ? rank_sum_statistic(sample, &sums, options) : rank_squares(sample, &sums);
  answer.test = test_statistic(*statistic, options, sample.runner);
  answer.effect_size = two_samples ? 2 * answer.superiority - 1
                                   : std::min(statistic->observed / design.freedom(), 1.0);
}

/// In one factor, or in complete blocks. A rank's score is 2·rank − n − 1, among the n values that
/// are ranked together.
void test_ranks(Sample& sample, bool two_samples, const Request& request, RankAnswer& answer) {
  const RankSums& scores = sample.summary.ranks;
  const auto& sizes = sample.summary.moments.sizes;
  const AnyStatistic statistic =
      two_samples ? rank_sum_statistic(sample, nullptr, request) : rank_squares(sample);
  const Design& design = *statistic->design;
  answer.groups.mean_ranks.assign(sizes.size(), undefined);
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] == 0) continue;
    answer.groups.mean_ranks[g] = (scores.groups[g] / sizes[g] + design.widest + 1) / 2;
  }
  answer.rank_variance = scores.squares / 4 / design.freedom();
  answer.status = scores.squares > 0 ? Status::ok : Status::constant;
  if (two_samples) answer.superiority = 0.5 + scores.groups[0] / sizes[0] / sizes[1] / 2;
  if (answer.status == Status::constant) return;

  if (request.equal_var || sample.blocks) {
    answer.test = test_statistic(*statistic, request, sample.runner, request.wanted());
  } else {
    const auto effects = rank_effects_statistic(sample, two_samples, request);
    answer.test = test_studentised(*effects, request, sample.runner, answer.status);
    answer.error_df = answer.test.error_df;
  }
  // The rank-biserial correlation; or epsilon squared, which in blocks is Kendall's W.
  answer.effect_size = two_samples ? scores.groups[0] / (static_cast<double>(sizes[0]) * sizes[1])
                                   : std::min(statistic->observed / scores.squares, 1.0);
}

/// Replaces the test with that of the mean ranks, if it would mislead.
void allow_for_subjects(Sample& sample, const Request& request, RankAnswer& answer) {
  const SubjectsCheck check = check_subjects_ranks(sample, request);
  answer.by_means = check.misleads;
  if (!check.of_means) return;
  answer.test = *check.of_means;
  answer.error_df = answer.test.error_df;
}

}  // namespace

RankAnswer analyse_ranks(Analysis analysis, Sample& sample, const Request& request) {
  assert(analysis == Analysis::ranks || analysis == Analysis::rank_sum);
  RankAnswer answer;
  if (!begin_answer(analysis, sample, request, answer)) return answer;
  const bool two_samples = analysis == Analysis::rank_sum;
  if (sample.uneven()) {
    test_ranks_in_strata(sample, two_samples, request, answer);
  } else {
    test_ranks(sample, two_samples, request, answer);
  }
  if (!two_samples && answer.status == Status::ok && may_test_by_means(sample, request)) {
    allow_for_subjects(sample, request, answer);
  } else {
    answer.spreads = check_spreads(sample, request, answer.status, answer.test.pvalue);
  }
  answer.scaled = describe_groups(sample, request.center, answer.groups);
  return answer;
}

RankAnswer analyse_ranks(Analysis analysis, const Problem& problem, const Request& request,
                         const Runner& runner) {
  if (analysis == Analysis::rank_sum && problem.labels.count != 2) {
    throw std::invalid_argument("the rank-sum test takes two groups");
  }
  return follow_recipe(analysis, problem, request, runner, [&](Sample& sample, const Request& own) {
    return analyse_ranks(analysis, sample, own);
  });
}

}  // namespace anomd
