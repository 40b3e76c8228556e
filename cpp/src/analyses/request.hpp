// What the core can be asked: the kinds of analysis, and the request that goes with each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "anomd/options.hpp"
#include "nulls/wanted.hpp"

namespace anomd {

/// The problem supplies the design. In blocks, `dispersion` is the public `blocked`, and `ranks` is
/// Friedman's test.
enum class Analysis : std::uint8_t {
  describe,          ///< the groups' sizes, centres and spreads, with no test
  dispersion,        ///< ANOMD, ANOMAD or ANOVA, as the measure says
  effects,           ///< each group's mean or median, and eta, with intervals
  ranks,             ///< the Kruskal-Wallis test and its kin
  relative_effects,  ///< each group's relative effect, with its interval
  rank_sum,
  signed_rank,
  sign_test,
  energy,
};

inline bool is_paired(Analysis analysis) {
  return analysis == Analysis::signed_rank || analysis == Analysis::sign_test;
}

/// Whether the analysis reads only the order of the values, which may then be infinite.
inline bool is_by_ranks(Analysis analysis) {
  return analysis != Analysis::describe && analysis != Analysis::dispersion &&
         analysis != Analysis::effects && analysis != Analysis::energy;
}

inline bool gives_effects(Analysis analysis) {
  return analysis == Analysis::effects || analysis == Analysis::relative_effects;
}

/// What is wanted from an analysis.
enum class Goal : std::uint8_t {
  /// The analysis's usual answer.
  test,
  /// A dispersion analysis of two groups also heeds `alternative`, and gives the interval at
  /// 1 − alpha for the difference of their centres. Other analyses take this goal as `test`.
  difference,
  /// In place of the rank-sum, signed-rank or sign test, the estimate of the shift that it tests.
  shift,
  /// As `difference`, but the interval holds the shifts that the analysis's own test does not
  /// reject. Only a dispersion analysis has it.
  inversion,
  /// As `test`, but the caller reads only whether the p-value is at most alpha.
  verdict,
};

/// The public options, and those that only the bindings and the core itself set.
struct Request : Options {
  double mu = 0;  ///< the shift that a paired test takes as its null hypothesis
  Goal goal = Goal::test;
  /// The confidence level of a shift's interval. Without one, the shift has only its estimate.
  std::optional<double> shift_level;
  /// Also judge whether the groups' spreads differ enough to mislead the test.
  bool check_spreads = false;
  /// The rows are subjects' averages that cannot be exchanged, so the test is of their means.
  bool means_only = false;
  /// How many intervals of `Goal::inversion` are to cover together, by Bonferroni's inequality.
  std::size_t family = 1;

  [[nodiscard]] double confidence_level() const { return 1 - alpha; }
  [[nodiscard]] Wanted wanted() const {
    return goal == Goal::verdict ? Wanted::verdict : Wanted::pvalue;
  }
};

}  // namespace anomd
