#include "analyses/analyses.hpp"

#include <cstddef>
#include <optional>
#include <span>
#include <stdexcept>

#include "analyses/adjusted.hpp"
#include "analyses/description.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/effects.hpp"
#include "analyses/energy.hpp"
#include "analyses/inverted_dispersion.hpp"
#include "analyses/needs.hpp"
#include "analyses/paired.hpp"
#include "analyses/ranks.hpp"
#include "analyses/recipe.hpp"
#include "analyses/request.hpp"
#include "analyses/shift_estimate.hpp"
#include "analyses/strata.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

Answer analyse_sample(Analysis analysis, Sample& sample, const Request& request) {
  switch (analysis) {
    case Analysis::describe:
      return describe(sample, request);
    case Analysis::dispersion:
      return analyse_dispersion(sample, request);
    case Analysis::energy:
      return analyse_energy(sample, request);
    case Analysis::effects:
      return analyse_effects(sample, request);
    case Analysis::relative_effects:
      return analyse_relative_effects(sample, request);
    case Analysis::ranks:
    case Analysis::rank_sum:
      return analyse_ranks(analysis, sample, request);
    default:
      throw std::invalid_argument("a paired test needs its pairs, and cannot share a sample");
  }
}

/// The analysis is `effects` or `relative_effects`.
Answer analyse_any_effects(Analysis analysis, const Problem& problem, const Request& request,
                           const Runner& runner) {
  check_request(analysis, request);
  const bool of_centres = analysis == Analysis::effects;
  if (of_centres && (problem.has_strata() || !problem.covariates.empty())) {
    return analyse_adjusted(problem, Adjusted::means, request, runner);
  }
  if (problem.is_sparse()) {
    throw std::invalid_argument("effects does not take sparse data: make the chunks dense");
  }
  const auto recipe = of_centres ? analyse_effects : analyse_relative_effects;
  return follow_recipe(analysis, problem, request, runner, recipe);
}

/// The problem holds x and then y, end to end.
RankAnswer analyse_pairs(Analysis analysis, const Problem& problem, const Request& request,
                         const Runner& runner) {
  if (problem.has_strata()) refuse_strata();
  const std::size_t pairs = problem.first_sample_size();
  return analyse_paired(analysis, problem.values.first(pairs), problem.values.subspan(pairs),
                        request, runner);
}

}  // namespace

Answer analyse(Analysis analysis, const Problem& problem, const Request& request,
               const Runner& runner) {
  if (request.goal == Goal::shift) return analyse_shift(analysis, problem, request, runner);
  switch (analysis) {
    case Analysis::describe:
      return follow_recipe(analysis, problem, request, runner, describe);
    case Analysis::dispersion:
      if (request.goal == Goal::inversion) return invert_dispersion(problem, request, runner);
      return analyse_dispersion(problem, request, runner);
    case Analysis::energy:
      return follow_recipe(analysis, problem, request, runner, analyse_energy);
    case Analysis::effects:
    case Analysis::relative_effects:
      return analyse_any_effects(analysis, problem, request, runner);
    case Analysis::ranks:
    case Analysis::rank_sum:
      return analyse_ranks(analysis, problem, request, runner);
    case Analysis::signed_rank:
    case Analysis::sign_test:
      return analyse_pairs(analysis, problem, request, runner);
  }
  throw std::invalid_argument("there is no such analysis");
}

Answer analyse(Analysis analysis, const Summary& summary, const Request& request,
               const Runner& runner) {
  Sample sample(summary, request, runner);
  return analyse_sample(analysis, sample, request);
}

Vector<Answer> analyse_each(std::span<const Plan> plans, const Problem& problem,
                            const Runner& runner) {
  if (plans.empty()) return {};
  const Plan& first = plans.front();
  Needs all;
  for (const auto& [analysis, request] : plans) {
    if (request.align && request.center != first.request.center) {
      throw std::invalid_argument("analyses that share aligned blocks must share their centre");
    }
    all |= needs_of(analysis, request, problem.in_blocks());
  }
  Sample sample(problem, first.request, reading_of(first.analysis), runner, all);
  all.sides = false;  // The sides are about a centre, so each analysis gathers its own.
  if (sample.status == Status::ok) sample.gather(all, Center::mean);

  // Moments that were summed while the values were ordered differ in their last bits. An analysis
  // that orders nothing must have the very bits of its own call, so it gets a sample of its own.
  std::optional<Sample> unordered;
  if (sample.basis() == Sample::Basis::long_column)
    unordered.emplace(problem, first.request, Reading::values, runner);
  Vector<Answer> answers;
  answers.reserve(plans.size());
  for (const auto& [analysis, request] : plans) {
    Sample& own = unordered && !needs_of(analysis, request).order() ? *unordered : sample;
    answers.push_back(analyse_sample(analysis, own, request));
    runner.report(static_cast<double>(answers.size()) / plans.size());
    runner.checkpoint();
  }
  return answers;
}

}  // namespace anomd
