#include "analyses/within_subjects.hpp"

#include <cmath>
#include <span>

#include "analyses/centres.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "estimates/sphericity.hpp"
#include "statistics/studentised_centres.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

SubjectsCheck test_subjects_means(const Sample& sample, const Request& request, bool misleads) {
  const auto means = stratified_means_statistic(sample);
  if (std::isnan(means->observed)) return {};  // Nothing could replace the own test.
  if (request.method == Method::none) return {.misleads = misleads};
  Status status = Status::ok;
  return {.misleads = misleads,
          .of_means = test_studentised(*means, request, sample.runner, status)};
}

}  // namespace

SubjectsCheck check_subjects_values(const Sample& sample, const Request& request) {
  const bool misleads = request.check_spreads && misleads_within_subjects(sample);
  if (!misleads && request.method == Method::none) return {};
  return test_subjects_means(sample, request, misleads);
}

SubjectsCheck check_subjects_ranks(Sample& sample, const Request& request) {
  // Two treatments' ranks are signs, whose test assumes nothing of their spreads.
  const bool are_signs = sample.rows().groups() == 2;
  if (are_signs || !request.check_spreads) return {};

  // A rank test reads the ranks within each subject, so it is those that must be spherical.
  const std::span<const double> scores = sample.rank_scores();
  const Labels& labels = sample.rows().labels;
  const Problem of_scores =
      sample.uneven() ? sorted_problem({scores, labels}, sample.design(), StrataKind::subjects)
                      : blocks_problem({scores, labels}, StrataKind::subjects);
  const Sample ranks(of_scores, Options{}, Reading::values, sample.runner);
  const bool misleads = misleads_within_subjects(ranks);
  return misleads ? test_subjects_means(ranks, request, misleads) : SubjectsCheck{};
}

}  // namespace anomd
