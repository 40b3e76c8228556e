// Any analysis within strata: the rows are sorted into their design, and the usual recipes follow.
#include "designs/strata.hpp"
#include "analyses/analyses.hpp"

namespace anomd {

bool describe_links(const Design& design, const StrataSums& sums, Answer& answer) {
  for (std::size_t u = 0; u < design.strata; ++u) answer.lone_strata += design.cells(u).size() == 1;
  answer.groups.components.assign(sums.inverse.components.begin(), sums.inverse.components.end());
  const bool varies = sums.inverse.rank() > 0 && sums.scores.yy > 0;
  answer.status = answer.lone_strata == design.strata ? Status::unconnected
                  : varies                            ? Status::ok
                                                      : Status::constant;
  return sums.inverse.rank() > 0;
}

Answer analyse_strata(Analysis analysis, const Problem& problem, Request request,
                      const Runner& runner) {
  if (problem.labels.count > max_linked_groups)
    throw std::invalid_argument("an analysis within strata takes at most 2,000 groups");
  // A column that may lack some values needs a plan of its own.
  std::optional<Strata> own;
  const Strata& strata = problem.plan != nullptr && extent(problem.values, runner).finite()
                             ? *problem.plan
                             : own.emplace(problem, runner);
  const Design& design = *strata.design;
  const Buffer<double> values = strata.sorted(problem.values, runner);
  Problem sorted{.values = values,
                 .labels = strata.codes.labels(),
                 .subjects = problem.subjects,
                 .dropped = total_of(problem.labels) - design.n};
  // One stratum is none, and complete blocks have faster distributions of their own.
  sorted.blocks = design.strata > 1 && strata.complete && analysis != Analysis::rank_sum;
  const bool of_averages = problem.subjects || request.means_only;
  const bool has_test = request.equal_var || (of_averages && analysis == Analysis::dispersion);
  const bool plain =
      request.center == Center::mean && has_test && request.method != Method::published;
  if (problem.strata &&
      (gives_effects(analysis) || is_paired(analysis) || !(plain || sorted.blocks))) {
    throw std::invalid_argument(
        "strata are tested about the mean or by ranks, with equal_var, and have no published fit");
  }
  Answer answer;
  if (request.estimate &&
      (design.strata != 1 || design.n > std::max(values.size(), most_repeated_for_shift))) {
    std::tie(answer.estimate, answer.interval) =
        stratified_shift({values, sorted.labels}, design, request.level, request, runner);
    return answer;
  }

  if (design.strata > 1 && !sorted.blocks) sorted.design = strata.design;
  request.test_blocks = request.align = false;
  answer = analyse(analysis, sorted, request, runner);
  answer.strata = design.strata;
  if (analysis != Analysis::dispersion || sorted.design) return answer;
  if (!std::isnan(request.level))
    answer.estimate = answer.groups.centers[0] - answer.groups.centers[1];
  if (sorted.blocks) {  // The table is of what lies within the blocks.
    const double total = answer.effect.sum + answer.within.sum;
    const double divisor = answer.effect.divisor + answer.within.divisor;
    answer.total = {total, divisor, total / divisor};
    set_shares(answer.effect, answer.scaled_effect, answer.scaled_within / answer.within.divisor,
               answer.scaled_effect + answer.scaled_within);
    answer.block = {};
  }
  return answer;
}

}  // namespace anomd
