// The sweep that finds the influences. Its letters are those of `Influence`.

#include "summary/influences.hpp"

#include <cstddef>
#include <span>

#include "runtime/buffer.hpp"
#include "summary/moments.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

Vector<Influence> influences_of(const SortedRows& rows, const Moments& moments,
                                std::span<const std::size_t> before, double sum_before) {
  const double* const offsets = moments.offsets.data();
  const double share = 1.0 / moments.n;
  // The values passed so far: their count, the sum of their groups' offsets, and their own sum.
  double count = 0;
  double offset_sum = 0;
  double sum = sum_before;
  for (std::size_t g = 0; g < before.size(); ++g) {
    count += before[g];
    offset_sum += before[g] * offsets[g];
  }
  Vector<Influence> influences(moments.sizes.size());
  rows.for_each_tie(influences.size(), [&](auto tie) {
    const double y = moments.centred(tie[0].value);
    double size = 0;
    double tie_offsets = 0;
    for (const TiedRows& tally : tie) {
      size += tally.count;
      tie_offsets += tally.count * offsets[tally.group];
    }
    // Half of the tie counts as passed.
    const double h = (count + size / 2) * share;
    const double d = (offset_sum + tie_offsets / 2) * share;
    const double t = 2 * (y * (2 * h - 1) - (2 * sum + size * y) * share);
    for (const auto& [value, group, many] : tie) {
      const double x = y - offsets[group];
      const double b = offsets[group] * h - d;
      Influence terms{{h, h * x, b, t, x * b, x * t, b * b, b * t, t * t, x * x}};
      if (many > 1) {
        for (double& term : terms.sums) term *= many;
      }
      influences[group] += terms;
    }
    count += size;
    offset_sum += tie_offsets;
    sum += size * y;
    return true;
  });
  return influences;
}

}  // namespace anomd
