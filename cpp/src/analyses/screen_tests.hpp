// The tests of a screen, which makes too many comparisons to build a statistic for each. A formula
// gives the p-value by the normal limit, and an estimate of its error. From those, `choose` says
// whether a saddlepoint must replace it. See "Screens" in docs/method-designs.md.
#pragma once

#include <cstddef>

#include "analyses/screen.hpp"
#include "analyses/screen_sides.hpp"
#include "analyses/screen_strata.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/route.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"
#include "summary/versus.hpp"

namespace anomd {

/// The test of one group against its other side. The last five members are described in
/// `Comparisons` and in `Test`.
struct ComparisonTest {
  double statistic = undefined;
  Chance chance{undefined, undefined};
  Status status = Status::ok;
  Method method = Method::asymptotic;
  bool by_saddlepoint = false;
  bool doubtful = false;
  bool at_floor = false;
  bool conflict = false;
  double sampling_error = 0;
};

class ScreenTests {
 public:
  /// The `column` is null for the rank-sum test, and `strata` is null if there are none.
  ScreenTests(Versus& versus, Sample* column, StratifiedRanks* strata, StrataKind strata_kind,
              const ScreenRequest& request, const Runner& runner)
      : versus_(versus),
        sides_(versus, column, request, runner),
        strata_(strata),
        strata_kind_(strata_kind),
        request_(request),
        runner_(runner) {}

  ComparisonTest compare(std::size_t group);

 private:
  /// Why the comparison has no test, or `ok` if it may have one.
  [[nodiscard]] Status status_of(std::size_t group) const;
  [[nodiscard]] ScreenProfile profile_of(std::size_t group) const;

  /// Asks `choose` whether the test's p-value by the limit will do, if its logarithm may be too low
  /// by `error`, and sets `by_saddlepoint` and `doubtful` to the answer.
  void judge_limit(ComparisonTest& test, double error) const;

  /// From the test of a square to that of its root, which has the sign of `lead`.
  [[nodiscard]] Chance directed(const Test& square, double lead) const;

  ComparisonTest by_own_call(std::size_t group);
  ComparisonTest by_ranks(std::size_t group);
  ComparisonTest by_ranks_within_strata(std::size_t group);

  ComparisonTest by_anomd(std::size_t group);
  ProductSum anomd_sums(std::size_t group, double lead);
  Chance anomd_bound(std::size_t group, double root, double lead);
  [[nodiscard]] bool conflicts_with_welch(std::size_t group, double pvalue) const;

  ComparisonTest by_welch(std::size_t group);
  [[nodiscard]] ComparisonTest welch_limit(std::size_t group) const;
  double error_of_welch(std::size_t group, double t);

  Versus& versus_;
  ComparisonSides sides_;
  StratifiedRanks* strata_;
  StrataKind strata_kind_;
  const ScreenRequest& request_;
  const Runner& runner_;
};

}  // namespace anomd
