// Many analyses of one column, with the work that they have in common done once.
#include <optional>
#include <stdexcept>

#include "analyses/analyses.hpp"
#include "ordering/leaf.hpp"
#include "summary/group_moments.hpp"

namespace anomd {

Vector<Answer> analyse_each(std::span<const Plan> plans, const Problem& problem,
                            const Runner& runner) {
  if (plans.empty()) return {};
  Needs all;
  for (const auto& [analysis, request] : plans) {
    if (request.align && request.center != plans[0].second.center)
      throw std::invalid_argument("analyses that share aligned blocks must share their centre");
    all |= needs_of(analysis, request, problem.blocks);
  }
  Sample sample(problem, plans[0].second, is_by_ranks(plans[0].first), runner, all);
  all.sides = false;  // They are about a centre, which each analysis names.
  if (sample.status == Status::ok) sample.gather(all, Center::mean);
  // An analysis that orders nothing must have the very bits of its own call.
  std::optional<Sample> unordered;
  if (sample.summed_in_order) unordered.emplace(problem, plans[0].second, false, runner);
  Vector<Answer> answers;
  answers.reserve(plans.size());
  for (const auto& [analysis, request] : plans) {
    const bool apart = unordered && !needs_of(analysis, request).order();
    answers.push_back(answer_for(analysis, apart ? *unordered : sample, request));
    runner.report(static_cast<double>(answers.size()) / plans.size());
    runner.checkpoint();
  }
  return answers;
}

// Long groups are sorted and summed once each, so that a pair of them costs only a merge.
void for_each_pair(const Plan& plan, const Batch& batch, std::span<const std::uint32_t> pairs,
                   bool blocks, const Runner& runner, const PairSolve& solve) {
  const Analysis analysis = plan.first;
  const Request& request = plan.second;
  const ByGroup groups = split_problem(batch, runner);
  Pairs each(groups, pairs, blocks && !is_paired(analysis) && !request.estimate);
  std::optional<GroupMoments> moments;
  if (each.rows > leaf_limit && each.size > 1 && !blocks && groups.strata.size() == 0) {
    if (!request.estimate) moments.emplace(groups, runner);
    const Needs needs = needs_of(analysis, request);
    if (needs.order()) sort_groups(groups, runner);
    each.merged = needs.order() && !request.estimate;
  }
  for_each_problem(each, runner, [&](std::size_t i, const Problem& pair, const Runner& own) {
    const auto known = moments ? moments->pair(pairs[2 * i], pairs[2 * i + 1]) : std::nullopt;
    solve(i, pair, own, known ? &*known : nullptr);
  });
}

}  // namespace anomd
