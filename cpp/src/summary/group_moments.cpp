#include "summary/group_moments.hpp"

#include <array>

#include "summary/summary.hpp"

namespace anomd {

GroupMoments::GroupMoments(const ByGroup& groups, const Runner& runner)
    : groups_(groups.starts.size() - 1) {
  runner.run(groups_.size(), runner.workers_for(groups.starts.back()),
             [&](std::size_t g, unsigned) {
               const std::span<const double> values = groups.group(g);
               const Extent range = extent(values);
               if (values.empty() || !range.finite() || scale_for(range) != 1) return;
               const Runner alone = runner.alone();
               const Codes codes = consecutive_codes(std::array{values.size()});
               const Grouped data{values, codes.labels()};
               const Moments own = moments_of(data, range, alone);
               groups_[g] = {range, own.n, own.anchors[0], own.deviations[0],
                             skews_of(data, own, alone)[0].cubes};
             });
}

std::optional<Moments> GroupMoments::pair(std::size_t first, std::size_t second) const {
  const Alone& a = groups_[first];
  const Alone& b = groups_[second];
  if (a.size == 0 || b.size == 0) return std::nullopt;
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

}  // namespace anomd
