// Many analyses of one column, with the work that they have in common done once.
#include <optional>
#include <stdexcept>

#include "analyses/analyses.hpp"
#include "ordering/leaf.hpp"
#include "summary/group_moments.hpp"

namespace anomd {

std::vector<Answer> analyse_each(std::span<const Plan> given, const Problem& problem,
                                 const Execution& execution) {
  std::vector plans(given.begin(), given.end());
  Needs all;
  for (auto& [analysis, request] : plans) {
    if (problem.single) request.epsilon = single_rounding;
    if (request.align && request.center != plans[0].second.center)
      throw std::invalid_argument("analyses that share aligned blocks must share their centre");
    all |= needs_of(analysis, request, problem.blocks);
  }
  const Runner runner(execution);
  Sample sample(problem, plans.at(0).second, plans[0].first >= Analysis::ranks, runner);
  all.sides = false;  // They are about a centre, which each analysis names.
  if (sample.status == Status::ok) sample.gather(all, Center::mean);
  std::vector<Answer> answers;
  answers.reserve(plans.size());
  for (const auto& [analysis, request] : plans) {
    answers.push_back(answer_for(analysis, sample, request));
    runner.report(static_cast<double>(answers.size()) / plans.size());
    runner.checkpoint();
  }
  return answers;
}

// Long groups are sorted and summed once each, so that a pair of them costs only a merge.
void analyse_group_pairs(const Plan& plan, const Batch& batch, std::span<const std::uint32_t> pairs,
                         bool blocks, std::string_view single, const Execution& execution,
                         const Store& store) {
  const Analysis analysis = plan.first;
  const Request& request = plan.second;
  const Runner runner(execution);
  const Split groups = split_problem(batch, runner);
  Pairs each(groups, pairs, blocks && analysis < Analysis::signed_rank && !request.estimate);
  std::optional<GroupMoments> moments;
  if (each.rows > leaf_limit && each.size > 1 && !blocks && groups.strata.size() == 0) {
    if (!request.estimate) moments.emplace(groups, runner);
    const Needs needs = needs_of(analysis, request);
    if (needs.ranks || needs.quantiles) sort_groups(groups, runner);
  }
  for_each_problem(
      each, single, execution, [&](std::size_t i, const Problem& pair, const Execution& own) {
        const auto known = moments ? moments->pair(pairs[2 * i], pairs[2 * i + 1]) : std::nullopt;
        store(i, analyse(analysis, pair, request, own, known ? &*known : nullptr));
      });
}

}  // namespace anomd
