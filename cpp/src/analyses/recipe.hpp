// From a problem, which is rows as the caller gave them, to the sample that a recipe reads.
#pragma once

#include <cassert>

#include "analyses/needs.hpp"
#include "analyses/request.hpp"
#include "analyses/strata.hpp"
#include "data/problem.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/sample.hpp"

namespace anomd {

inline Reading reading_of(Analysis analysis) {
  return is_by_ranks(analysis) ? Reading::ranks : Reading::values;
}

/// Checks the request, makes the problem's sample, and returns recipe(sample, request), which must
/// be an `Outcome`. A problem with strata is sorted into them first.
template <class Recipe>
auto follow_recipe(Analysis analysis, const Problem& problem, const Request& request,
                   const Runner& runner, const Recipe& recipe) {
  const Needs needs = needs_of(analysis, request, problem.in_blocks());
  if (!problem.has_strata()) {
    Sample sample(problem, request, reading_of(analysis), runner, needs);
    return recipe(sample, request);
  }
  const SortedStrata sorted(analysis, problem, request, runner);
  assert(!sorted.problem.has_strata());
  auto answer = follow_recipe(analysis, sorted.problem, sorted.request, runner, recipe);
  answer.strata = sorted.design().strata;
  return answer;
}

}  // namespace anomd
