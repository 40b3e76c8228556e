// The variance (Fisher's ANOVA): w = y − mean.
#include "measures/measure.hpp"

namespace anomd {
namespace {

WeightSums variance_sums(const Summary& summary, Center /*center*/) {
  const Moments& moments = summary.moments;
  WeightSums sums{moments.offsets, moments.within, moments.between + moments.within,
                  moments.fourths};
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) sums.groups[g] *= moments.sizes[g];
  return sums;
}

void variance_weights(const Sample& sample, Center /*center*/, std::span<double> out) {
  map_values(sample.rows().values, out, sample.runner,
             [&](double value) { return sample.summary.moments.centred(value); });
}

}  // namespace

const Dispersion squared_deviation{.pairing = Pairing::value_by_value,
                                   .degree = 2,
                                   .classical = true,
                                   .sums = variance_sums,
                                   .weights = variance_weights};

}  // namespace anomd
