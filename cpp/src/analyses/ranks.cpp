// The Kruskal-Wallis, Friedman and rank-sum tests, van Elteren's, and those of relative effects.

#include "analyses/analyses.hpp"

namespace anomd {
namespace {

void analyse_ranks_in_strata(Sample& sample, bool two_samples, const Options& options,
                             Answer& answer) {
  const Design& design = *sample.design();
  const StrataSums sums(sample, sample.rank_scores(), sample.rank_scores(), 1, StrataSums::ww);
  if (two_samples) answer.superiority = 0.5 + sums.groups[0].w / pair_counts(design).weighted / 2;
  if (!describe_links(design, sums, answer)) return;
  const AnyStatistic statistic =
      two_samples ? rank_sum_statistic(sample, &sums, options) : rank_squares(sample, &sums);
  answer.effect.test = test_statistic(*statistic, options, sample.runner);
  answer.effect_size = two_samples ? 2 * answer.superiority - 1
                                   : std::min(statistic->observed / design.freedom(), 1.0);
}

}  // namespace

void analyse_ranks(Sample& sample, bool two_samples, const Options& options, Answer& answer) {
  if (sample.uneven()) return analyse_ranks_in_strata(sample, two_samples, options, answer);
  const RankSums& ranks = sample.summary.ranks;
  const auto& sizes = sample.summary.moments.sizes;
  const AnyStatistic statistic =
      two_samples ? rank_sum_statistic(sample, nullptr, options) : rank_squares(sample);
  const Design& design = *statistic->design;
  answer.groups.mean_ranks.assign(sizes.size(), undefined);
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] > 0)
      answer.groups.mean_ranks[g] = (ranks.groups[g] / sizes[g] + design.widest + 1) / 2;
  }
  answer.rank_variance = ranks.squares / 4 / design.freedom();
  answer.status = ranks.squares > 0 ? Status::ok : Status::constant;
  if (two_samples) answer.superiority = 0.5 + ranks.groups[0] / sizes[0] / sizes[1] / 2;
  if (ranks.squares == 0) return;
  answer.effect.test = options.equal_var || sample.blocks
                           ? test_statistic(*statistic, options, sample.runner)
                           : test_studentised(*rank_effects_statistic(sample, two_samples, options),
                                              options, sample.runner, answer);
  // The rank-biserial correlation; or epsilon squared, which in blocks is Kendall's W.
  answer.effect_size = two_samples ? ranks.groups[0] / (static_cast<double>(sizes[0]) * sizes[1])
                                   : std::min(statistic->observed / ranks.squares, 1.0);
}

}  // namespace anomd
