#include "analyses/strata.hpp"

#include <cstddef>
#include <stdexcept>

#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "designs/inverse.hpp"
#include "measures/strata_sums.hpp"
#include "ordering/extent.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// Whether the analysis has a form for these strata. Those that are complete `blocks` have more.
bool works_within_strata(Analysis analysis, const Problem& problem, const Request& request,
                         bool blocks) {
  if (gives_effects(analysis) || is_paired(analysis)) return false;
  if (blocks) return true;
  const bool of_averages = problem.of_subjects() || request.means_only;
  const bool has_test = request.equal_var || (of_averages && analysis == Analysis::dispersion);
  return has_test && request.center == Center::mean && request.method != Method::published;
}

}  // namespace

void refuse_strata() {
  throw std::invalid_argument(
      "strata are tested about the mean or by ranks, with equal_var, and have no published fit");
}

SortedStrata::SortedStrata(Analysis analysis, const Problem& given, const Request& asked,
                           const Runner& runner)
    : request(asked), strata_(given.strata_plan()) {
  if (given.labels.count > max_linked_groups) {
    throw std::invalid_argument("an analysis within strata takes at most 2,000 groups");
  }
  // A column that may lack some values needs a plan of its own.
  if (strata_ == nullptr || !extent(given.values, runner).finite()) {
    strata_ = &own_strata_.emplace(given, runner);
  }
  values_ = strata_->sorted(given.values, runner);

  // One stratum is none, and complete blocks have faster distributions of their own.
  const bool several = design().strata > 1;
  const bool blocks = several && strata_->complete && analysis != Analysis::rank_sum;
  if (given.has_strata() && !works_within_strata(analysis, given, asked, blocks)) {
    refuse_strata();
  }
  if (blocks) {
    problem = blocks_problem({values_, strata_->codes.labels()}, given.strata_kind());
  } else if (several) {
    problem =
        sorted_problem({values_, strata_->codes.labels()}, strata_->design, given.strata_kind());
  } else {
    problem = {values_, strata_->codes.labels()};
  }
  problem.dropped = total_of(given.labels) - design().n;
  request.test_blocks = false;
  request.align = false;
}

bool describe_links(const Design& design, const StrataSums& sums, Outcome& answer) {
  for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
    if (design.cells(stratum).size() == 1) ++answer.lone_strata;
  }
  answer.groups.components.assign(sums.inverse.components.begin(), sums.inverse.components.end());
  const bool has_comparisons = sums.inverse.rank() > 0;
  if (answer.lone_strata == design.strata) {
    answer.status = Status::unconnected;
  } else {
    const bool varies = has_comparisons && sums.scores.yy > 0;
    answer.status = varies ? Status::ok : Status::constant;
  }
  return has_comparisons;
}

}  // namespace anomd
