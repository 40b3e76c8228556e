// What the analyses within strata share. The rows are sorted into their design, and the usual
// recipes then follow.
#pragma once

#include <optional>

#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "designs/strata.hpp"
#include "measures/strata_sums.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A problem's rows, sorted by stratum.
class SortedStrata {
 public:
  /// Throws std::invalid_argument if the analysis has no form for these strata.
  SortedStrata(Analysis analysis, const Problem& given, const Request& asked, const Runner& runner);
  SortedStrata(const SortedStrata&) = delete;
  SortedStrata& operator=(const SortedStrata&) = delete;

  [[nodiscard]] const Design& design() const { return *strata_->design; }

  /// The sorted rows: in one factor if there is one stratum, in blocks if the strata are complete,
  /// and otherwise with their design.
  Problem problem;
  /// The request, less the options that are only for blocks that the caller gave as blocks.
  Request request;

 private:
  std::optional<Strata> own_strata_;
  const Strata* strata_;  ///< the batch's plan, or else `own_strata_`
  Buffer<double> values_;
};

/// Throws std::invalid_argument, for an analysis that has no form within strata.
[[noreturn]] void refuse_strata();

/// Records how uneven strata link the groups, and sets the status. Returns whether there is any
/// comparison to make within them.
bool describe_links(const Design& design, const StrataSums& sums, Outcome& answer);

}  // namespace anomd
