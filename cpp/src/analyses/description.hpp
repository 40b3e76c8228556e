// What every analysis of a sample says of its groups, whatever else it finds. A recipe begins with
// `begin_answer` and ends with `describe_groups`.
#pragma once

#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "estimates/spreads.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The groups' means and sums of squares to their full precision, from which Python compares means.
/// All are of the values times `scale`.
struct ScaledGroups {
  double scale = undefined;
  Vector<double> anchors;  ///< a group's mean is its anchor plus its offset
  Vector<double> offsets;
  Vector<double> squares;  ///< about each group's mean
};

/// The groups alone, with no test.
struct Description : Outcome {
  ScaledGroups scaled;
  Spreads spreads;
};

Description describe(Sample& sample, const Request& request = {});

/// Whether data with this status have centres and spreads to report, even if they have no test.
inline bool can_be_described(Status status) {
  return status == Status::ok || status == Status::constant;
}

/// Fills in the status and the counts of rows, and gathers what the analysis needs into the
/// sample's summary. Returns false if the sample cannot be analysed, and the answer is then whole.
[[nodiscard]] bool begin_answer(Analysis analysis, Sample& sample, const Request& request,
                                Outcome& answer);

/// Judges whether the groups' spreads differ, if the request asks for that and it could matter to a
/// test with this `pvalue`.
Spreads check_spreads(const Sample& sample, const Request& request, Status status,
                      double pvalue = undefined);

/// Fills in the centres and spreads of the `groups`, and returns their scaled moments.
ScaledGroups describe_groups(const Sample& sample, Center center, Groups& groups);

/// Under `Status::missing` no row is left out, so the incomplete ones count among the n.
inline void count_missing_rows(Outcome& outcome) {
  if (outcome.status != Status::missing) return;
  outcome.n += outcome.dropped;
  outcome.dropped = 0;
}

}  // namespace anomd
