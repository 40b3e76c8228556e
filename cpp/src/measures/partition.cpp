// The partition of one factor, from the summary, and that of uneven strata.

#include "measures/partition.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <span>

#include "anomd/options.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "measures/measure.hpp"
#include "runtime/buffer.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/needs.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {

Partition::Partition(Sample& sample, const Dispersion& measure, Center center)
    : sample(sample), measure(measure), center(center), parts(sample.blocks ? 2 : 1) {
  Needs needs = measure.needs_about(center);
  if (sample.stratified()) needs.ranks = false;  // Strata read each row's weight instead.
  sample.gather(needs, center);
  const Summary& summary = sample.summary;
  pooled_center = center == Center::median ? summary.quantiles.median() * summary.moments.scale
                                           : summary.moments.pivot;
  if (sample.blocks) {
    split_blocks();
  } else if (sample.uneven()) {
    split_strata();
  } else {
    split_groups();
  }
}

Shape Partition::shape(std::size_t term) const {
  const Design& design = *sample.design(term);
  // Uneven strata may not link every group to every other, and then compare fewer levels.
  const double levels = strata ? strata->inverse.rank() + 1.0 : design.levels();
  return {.n = 1.0 * design.n, .levels = levels, .strata = 1.0 * design.strata};
}

// The part is Q_w'·C⁺·Q_y, where Q_w and Q_y are the groups' sums of the weights and of the values,
// both centred within strata. See `StrataSums` for C.
void Partition::split_strata() {
  const Moments& moments = sample.summary.moments;
  const StrataSums& sums =
      strata.emplace(sample, weights(), sample.rows().values, moments.scale, StrataSums::one);
  parts[0] = {.sum = sums.inverse.form(sums.groups), .scores = sums.scores};
  total = sums.scores.wy;
  pooled_center = 0;
  magnitude = moments.range.magnitude() * moments.scale;
  // Each value was measured from its own stratum, so the others add nothing to its error.
  Noise noise = sample.noise();
  noise.spread = std::sqrt(sums.scores.yy / moments.n);
  within = noise.cleared(total - parts[0].sum, sums.scores.ww);
}

std::span<const double> Partition::weights() {
  if (weights_.size() == 0) {
    weights_ = Buffer<double>(sample.rows().size());
    measure.weights(sample, center, weights_);
  }
  return weights_;
}

// With one factor, every sum follows from the summary.
void Partition::split_groups() {
  const Summary& summary = sample.summary;
  const Moments& moments = summary.moments;
  const WeightSums sums = measure.sums_about_means(summary, center);
  const bool median = center == Center::median;
  Part& part = parts.front();
  Sum between_means;
  Sum between_medians;
  Sum within_centers;
  within_centers += sums.within;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    between_means += sums.groups[g] * moments.offsets[g];
    if (!median) continue;
    const double own_median = summary.medians[g] * moments.scale;
    const double offset = own_median - pooled_center;
    const double mean_less_median = (moments.anchors[g] - own_median) + moments.remainder(g);
    between_medians += sums.groups[g] * offset;
    within_centers += sums.groups[g] * mean_less_median;
    part.farthest_median = std::max(part.farthest_median, std::abs(offset));
  }
  total = sums.within + between_means.value();
  part.sum = median ? between_medians.value() : between_means.value();
  within = within_centers.value();
  // A sum of squares needs no clearing, since a constant group's deviations are exactly zero.
  if (!measure.classical) {
    // The long sums are of deviations within groups, whose errors vanish with the within part.
    Noise noise = sample.noise();
    noise.roundings = few_roundings;
    within = noise.cleared(within, sums.squares);
  }

  part.scores = {.ww = sums.squares,
                 .wy = total,
                 .yy = moments.between + moments.within,
                 .w4 = sums.fourths,
                 .y4 = moments.fourths};
  if (median) {
    // The indicator of the upper half takes the place of y.
    const double n = moments.n;
    const double upper = upper_half(summary);
    part.scores.wy = sums.upper;
    part.scores.yy = upper * (n - upper) / n;
  }
}

}  // namespace anomd
