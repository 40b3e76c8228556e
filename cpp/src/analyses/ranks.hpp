// The rank tests of several groups: Kruskal and Wallis's, Friedman's, van Elteren's, the rank-sum
// test, and without equal spreads those of relative effects.
#pragma once

#include "analyses/description.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "estimates/spreads.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The answer of any rank test, paired or not. A paired test has no groups to describe.
struct RankAnswer : RankTest {
  ScaledGroups scaled;
  Spreads spreads;
  /// For two samples, the chance that a value of the first exceeds one of the second. For a paired
  /// test, the chance that a difference is positive. Ties count as half.
  double superiority = undefined;
  double error_df = undefined;  ///< if the test is studentised
  /// The subjects' ranks are too far from spherical, so this is a test of the mean ranks.
  bool by_means = false;
};

/// The `analysis` is `ranks` or `rank_sum`.
RankAnswer analyse_ranks(Analysis analysis, const Problem& problem, const Request& request,
                         const Runner& runner);

RankAnswer analyse_ranks(Analysis analysis, Sample& sample, const Request& request);

}  // namespace anomd
