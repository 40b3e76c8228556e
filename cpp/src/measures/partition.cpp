#include "measures/partition.hpp"

namespace anomd {

Partition::Partition(Sample& sample, const Dispersion& measure, Center center)
    : sample(sample), measure(measure), center(center), parts(sample.blocks ? 2 : 1) {
  Needs needs = measure.needs_about(center);
  needs.ranks &= !sample.stratified();  // Strata read each row's weight instead.
  sample.gather(needs, center);
  const Summary& summary = sample.summary;
  pooled_center = center == Center::median ? summary.quantiles.median() * summary.moments.scale
                                           : summary.moments.pivot;
  sample.blocks ? split_blocks() : sample.uneven() ? split_strata() : split_groups();
}

Shape Partition::shape(std::size_t term) const {
  const Design& design = *sample.design(term);
  return {1.0 * design.n, strata ? strata->inverse.rank() + 1.0 : design.levels(),
          1.0 * design.strata};
}

// The part is Q_w'·C⁺·Q_y, for the groups' sums Q within strata.
void Partition::split_strata() {
  const Moments& moments = sample.summary.moments;
  const StrataSums& sums =
      strata.emplace(sample, weights(), sample.rows().values, moments.scale, StrataSums::one);
  parts[0] = {sums.inverse.form(sums.groups), sums.scores};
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
  Sum about_medians;
  Sum about_means;
  Sum rest;
  rest += sums.within;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    about_means += sums.groups[g] * moments.offsets[g];
    if (!median) continue;
    const double own = summary.medians[g] * moments.scale;
    about_medians += sums.groups[g] * (own - pooled_center);
    rest += sums.groups[g] *
            ((moments.anchors[g] - own) + moments.deviations[g].sum / moments.sizes[g]);
    part.farthest_median = std::max(part.farthest_median, std::abs(own - pooled_center));
  }
  const double n = moments.n;
  total = sums.within + about_means.value();
  // The long sums are of deviations within groups, whose errors vanish with the within part.
  Noise noise = sample.noise();
  noise.roundings = few_roundings;
  // Sums of squares have no such noise: a constant group's deviations are exactly zero.
  within = measure.classical ? rest.value() : noise.cleared(rest.value(), sums.squares);
  part.sum = (median ? about_medians : about_means).value();
  part.scores = {sums.squares, total, moments.between + moments.within, sums.fourths,
                 moments.fourths};
  if (median) {
    const double upper = upper_half(summary);
    part.scores.wy = sums.upper;
    part.scores.yy = upper * (n - upper) / n;
  }
}

}  // namespace anomd
