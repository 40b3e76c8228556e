// The variance, whose partition is Fisher's ANOVA. A value's weight is its own deviation,
//
//     w = y − mean,
//
// so that the total Σ w·y is the sum of squares. It splits only about the mean.

#include <cstddef>
#include <span>

#include "anomd/options.hpp"
#include "measures/measure.hpp"
#include "runtime/map_values.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

WeightSums variance_sums(const Summary& summary, Center /*center*/) {
  const Moments& moments = summary.moments;
  WeightSums sums;
  // A group's Σw is its size times its mean's offset from the pooled mean.
  sums.groups = moments.offsets;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) sums.groups[g] *= moments.sizes[g];
  sums.within = moments.within;
  sums.squares = moments.between + moments.within;
  sums.fourths = moments.fourths;
  return sums;
}

void variance_weights(const Sample& sample, Center /*center*/, std::span<double> out) {
  const Moments& moments = sample.summary.moments;
  const auto weight_of = [&](double value) { return moments.centred(value); };
  map_values(sample.rows().values, out, sample.runner, weight_of);
}

}  // namespace

const Dispersion squared_deviation{
    .pairing = Pairing::value_by_value,
    .degree = 2,
    .classical = true,
    .splits_about_median = false,
    .sums = variance_sums,
    .weights = variance_weights,
};

}  // namespace anomd
