// How near two values of a statistic must be to count as a tie.

#include "statistics/tolerance.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>

#include "data/rounding.hpp"
#include "measures/scores.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "ordering/select.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

double largest_value(const Pool& pool) {
  double largest = 0;
  for (const Observation& own : pool.observations) largest = std::max(largest, std::abs(own.y));
  return largest;
}

double central_value(const Pool& pool, double farthest_median) {
  constexpr std::size_t most_sampled = 1024;
  constexpr double times_the_median = 4;
  const Buffer<Observation>& all = pool.observations;
  Vector<double> sizes;
  for (std::size_t i = 0; i < all.size(); i += all.size() / most_sampled + 1) {
    if (all[i].y != 0) sizes.push_back(std::abs(all[i].y));
  }
  return std::max(farthest_median, sizes.empty() ? 0 : times_the_median * median_of(sizes));
}

double sum_tolerance(const Pool& pool, const Statistic& sum, double value_size,
                     double stored_error) {
  constexpr double roundings_of_arithmetic = 32;
  // Data so coarse that their rounding rivals the distribution's own spread are taken as they
  // stand: that rounding counts for at most this share of the sum's standard deviation.
  constexpr double most_for_storage = 0.002;

  const Observation common = pool.observations[pool.common];
  double absolute_weights = pool.omitted * std::abs(common.w);
  Scores scores;
  scores.add(common, pool.omitted);
  for (const Observation& observation : pool.observations) {
    absolute_weights += std::abs(observation.w);
    scores.add(observation);
  }
  const double n = sum.design->n;
  const double levels = sum.design->compared;
  // About the median, `value_size` is some four times a typical value.
  const double spread = sum.limit == Limit::medians ? value_size / 4 : std::sqrt(scores.yy / n);
  const double deviation = spread * std::sqrt(2 * levels * scores.ww / n);
  const double from_arithmetic =
      roundings_of_arithmetic * arithmetic_rounding * absolute_weights * value_size;
  const double from_storage = 2 * stored_error * std::sqrt(levels * scores.ww);
  return from_arithmetic + std::min(from_storage, most_for_storage * deviation);
}

}  // namespace anomd
