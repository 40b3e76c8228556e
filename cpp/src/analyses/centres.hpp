// Tests of the groups' centres alone, which hold whatever the spreads. One either replaces the test
// of a measure or of ranks, or stands beside that test as a check.
#pragma once

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "runtime/runner.hpp"
#include "statistics/studentised.hpp"

namespace anomd {

/// Tests the statistic, and records its degrees of freedom in the test. If the groups have too
/// little variance to go by, there is no p-value, and a `status` of `ok` becomes `no_variance`.
Test test_studentised(Studentised& statistic, const Options& options, const Runner& runner,
                      Status& status);

/// The p-values of an analysis's own test and of the test of the centres beside it.
struct SideBySide {
  double own;
  double centres;
  /// The p-value of the centres after allowing for a group that hides its spread.
  double guarded_centres = centres;

  [[nodiscard]] bool only_own_rejects(double alpha) const {
    return own <= alpha && centres > 2 * alpha;
  }

  /// The test of the centres counts as rejecting only if its guarded form does.
  [[nodiscard]] bool only_centres_reject(double alpha) const {
    return guarded_centres <= alpha && own > 2 * alpha;
  }

  /// Whether the two tests part ways: one p-value is at most alpha, and the other above twice that.
  [[nodiscard]] bool in_conflict(double alpha) const {
    return only_own_rejects(alpha) || only_centres_reject(alpha);
  }
};

}  // namespace anomd
