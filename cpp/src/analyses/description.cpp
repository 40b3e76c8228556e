#include "analyses/description.hpp"

#include <cstddef>

#include "analyses/needs.hpp"
#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "estimates/spreads.hpp"
#include "nulls/thresholds.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {

bool begin_answer(Analysis analysis, Sample& sample, const Request& request, Outcome& answer) {
  const Moments& moments = sample.summary.moments;
  answer.status = sample.status;
  answer.n = moments.n;
  answer.dropped = sample.summary.dropped;
  count_missing_rows(answer);
  answer.groups.sizes.assign(moments.sizes.begin(), moments.sizes.end());
  answer.groups.centers.assign(moments.sizes.size(), undefined);
  answer.groups.spreads.assign(moments.sizes.size(), undefined);
  if (sample.status != Status::ok) return false;

  if (moments.range.low == moments.range.high) answer.status = Status::constant;
  sample.gather(needs_of(analysis, request, sample.stratified()), request.center);
  return true;
}

Spreads check_spreads(const Sample& sample, const Request& request, Status status, double pvalue) {
  if (!request.check_spreads || !request.equal_var || status != Status::ok) return {};
  // The groups may differ so plainly that no inequality of their spreads could explain it. A lack
  // of sphericity, which only strata can have, has no such bound.
  const bool is_beyond_spreads =
      !sample.stratified() && pvalue < threshold::beyond_spreads * request.alpha;
  return is_beyond_spreads ? Spreads{} : judge_spreads(sample);
}

ScaledGroups describe_groups(const Sample& sample, Center center, Groups& groups) {
  const Summary& summary = sample.summary;
  const Moments& moments = summary.moments;
  const std::size_t count = moments.sizes.size();
  const bool by_medians = center == Center::median && !summary.medians.empty();
  ScaledGroups scaled{.scale = moments.scale,
                      .anchors = moments.anchors,
                      .offsets = Vector<double>(count),
                      .squares = Vector<double>(count)};
  for (std::size_t g = 0; g < count; ++g) {
    if (moments.sizes[g] == 0) continue;
    const double centre = by_medians ? summary.medians[g] : moments.mean(g) / moments.scale;
    const double spread = moments.deviations[g].absolute / moments.sizes[g] / moments.scale;
    groups.centers[g] = centre / sample.aligned_scale;
    groups.spreads[g] = spread / sample.aligned_scale;
    scaled.offsets[g] = moments.remainder(g);
    scaled.squares[g] = moments.squares(g);
    const bool has_infinite_value = !summary.infinities.empty() && summary.infinities[g] != 0;
    if (has_infinite_value) {
      groups.centers[g] = summary.infinities[g];
      groups.spreads[g] = undefined;
    }
  }
  return scaled;
}

Description describe(Sample& sample, const Request& request) {
  Description answer;
  if (!begin_answer(Analysis::describe, sample, request, answer)) return answer;
  answer.spreads = check_spreads(sample, request, answer.status);
  answer.scaled = describe_groups(sample, request.center, answer.groups);
  return answer;
}

}  // namespace anomd
