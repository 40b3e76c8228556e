// Many analyses of one column, with the work that they have in common done once.
#include <optional>
#include <stdexcept>

#include "analyses/analyses.hpp"
#include "ordering/leaf.hpp"

namespace anomd {
namespace {

/// One group's moments, from which those of any pair follow without reading their values again.
struct Alone {
  Extent range;
  std::size_t size = 0;  ///< zero if it is empty or infinite, or so extreme that it must be scaled
  double anchor = 0;
  Deviations deviations;
  double cubes = 0;
};

Alone measure_alone(std::span<const double> values, const Runner& runner) {
  const Extent range = extent(values);
  if (values.empty() || !range.finite() || scale_for(range) != 1) return {};
  const Codes codes = consecutive_codes(std::array{values.size()});
  const Grouped data{values, codes.labels()};
  const Moments own = moments_of(data, range, runner);
  return {range, own.n, own.anchors[0], own.deviations[0], skews_of(data, own, runner)[0].cubes};
}

Moments moments_of_pair(const Alone& a, const Alone& b) {
  Moments both{
      .range = a.range.with(b.range), .sizes = {a.size, b.size}, .anchors = {a.anchor, b.anchor}};
  both.settle();
  for (const Alone* own : {&a, &b}) {
    // Fourth powers move from the group's anchor to the pair's, by the binomial theorem.
    const double h = own->anchor - both.pivot;
    Deviations sums = own->deviations;
    sums.fourths +=
        h * (4 * own->cubes + h * (6 * sums.squares + h * (4 * sums.sum + h * own->size)));
    both.deviations.push_back(sums);
  }
  both.settle();
  return both;
}

}  // namespace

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
  Vector<Alone> alone(groups.starts.size() - 1);
  if (each.rows > leaf_limit && each.size > 1 && !blocks && groups.strata.size() == 0) {
    runner.run(request.estimate ? 0 : alone.size(), runner.workers_for(groups.starts.back()),
               [&](std::size_t g, unsigned) {
                 alone[g] = measure_alone(groups.group(g), runner.alone());
               });
    const Needs needs = needs_of(analysis, request);
    if (needs.order()) sort_groups(groups, runner);
    each.merged = needs.order() && !request.estimate;
  }
  for_each_problem(each, runner, [&](std::size_t i, const Problem& pair, const Runner& own) {
    const Alone& a = alone[pairs[2 * i]];
    const Alone& b = alone[pairs[2 * i + 1]];
    if (a.size == 0 || b.size == 0) return solve(i, pair, own, nullptr);
    const Moments known = moments_of_pair(a, b);
    solve(i, pair, own, &known);
  });
}

}  // namespace anomd
