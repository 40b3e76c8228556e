// The Kruskal-Wallis, Friedman and rank-sum tests, and those of relative effects.
#include <algorithm>

#include "analyses/analyses.hpp"
#include "nulls/policy.hpp"

namespace anomd {

void analyse_ranks(Sample& sample, bool two_samples, const Options& options, Answer& answer) {
  const RankSums& ranks = sample.summary.ranks;
  const auto& sizes = sample.summary.moments.sizes;
  const AnyStatistic statistic =
      two_samples ? rank_sum_statistic(sample, options) : rank_squares(sample);
  const Exchange& exchange = statistic->exchange;
  answer.groups.mean_ranks.assign(sizes.size(), undefined);
  for (const std::size_t g : exchange.codes) {
    answer.groups.mean_ranks[g] = (ranks.groups[g] / sizes[g] + exchange.stratum_size() + 1) / 2;
  }
  answer.rank_variance = ranks.squares / 4 / exchange.freedom();
  answer.status = ranks.squares > 0 ? Status::ok : Status::constant;
  if (two_samples) answer.superiority = 0.5 + ranks.groups[0] / sizes[0] / sizes[1] / 2;
  if (ranks.squares == 0) return;
  answer.effect.test = options.equal_var || sample.design.stratified()
                           ? test_statistic(*statistic, options, sample.runner)
                           : test_studentised(*rank_effects_statistic(sample, two_samples, options),
                                              options, sample.runner, answer);
  // The rank-biserial correlation; or epsilon squared, which in blocks is Kendall's W.
  answer.effect_size = two_samples ? ranks.groups[0] / (static_cast<double>(sizes[0]) * sizes[1])
                                   : std::min(statistic->observed / ranks.squares, 1.0);
}

}  // namespace anomd
