#include "measures/partition.hpp"

#include <cmath>

namespace anomd {

Partition::Partition(Sample& sample, const Dispersion& measure, Center center)
    : sample(sample), measure(measure), center(center), parts(sample.design.terms.size()) {
  Needs needs = measure.needs_about(center);
  needs.ranks &= !sample.design.stratified();  // Blocks read each row's weight instead.
  sample.gather(needs, center);
  const Summary& summary = sample.summary;
  pooled_center = center == Center::median ? summary.quantiles.median() * summary.moments.scale
                                           : summary.moments.pivot;
  sample.design.stratified() ? split_blocks() : split_groups();
}

std::span<const double> Partition::weights() {
  const auto values = sample.rows.data.values;
  if (weights_.size() == 0) {
    weights_ = Buffer<double>(values.size());
    measure.weights(values, sample.summary, center, weights_.first(values.size()), sample.runner);
  }
  return weights_.first(values.size());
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
  const PartNoise denoised{
      total, (std::abs(pooled_center) + total / n) * std::sqrt(n * sums.squares), sample.original};
  // Sums of squares have no such noise: a constant group's deviations are exactly zero.
  within = measure.classical ? rest.value() : denoised(rest.value());
  part.sum = (median ? about_medians : about_means).value();
  part.scores = {sums.squares, total, moments.between + moments.within, sums.fourths,
                 moments.fourths};
  if (median) {
    const double upper = upper_half(summary).size;
    part.scores.wy = sums.upper;
    part.scores.yy = upper * (n - upper) / n;
  }
}

}  // namespace anomd
