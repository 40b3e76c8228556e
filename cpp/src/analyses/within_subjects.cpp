// Repeated measures seldom leave the treatments exchangeable: near times are more alike than far
// ones, and growth spreads the subjects out. The default then tests the means. Otherwise that test
// stands beside its own, as it does in one factor.

#include "analyses/analyses.hpp"

namespace anomd {

void allow_for_subjects(Analysis analysis, Sample& sample, const Request& request, Answer& answer) {
  // A rank test reads the ranks within each subject, so it is those that must be spherical.
  std::optional<Sample> ranks;
  if (analysis == Analysis::ranks) {
    const Problem scores{.values = sample.rank_scores(),
                         .labels = sample.rows().labels,
                         .blocks = sample.blocks,
                         .subjects = true,
                         .design = sample.uneven() ? sample.design() : nullptr};
    ranks.emplace(scores, Options{}, false, sample.runner);
  }
  const Sample& tested = ranks ? *ranks : sample;
  const bool has_centres = analysis == Analysis::dispersion && request.method != Method::none;
  // Two treatments' ranks are signs, whose test assumes nothing of their spreads.
  const bool are_signs = ranks && sample.rows().groups() == 2;
  const bool misleads = request.check_spreads && !are_signs && misleads_within_subjects(tested);
  if (!misleads && !has_centres) return;
  const auto means = stratified_means_statistic(tested);
  if (std::isnan(means->observed)) return;
  answer.by_means = misleads;
  if (request.method == Method::none) return;

  Answer alone;
  const Test of_means = test_studentised(*means, request, sample.runner, alone);
  if (misleads) {
    answer.effect.test = of_means;
    answer.error_df = alone.error_df;
  }
  if (has_centres) {
    const double own = answer.effect.test.pvalue;
    answer.centers_pvalue = of_means.pvalue;
    answer.conflict = in_conflict(own, of_means.pvalue, of_means.pvalue, request.alpha);
  }
}

}  // namespace anomd
