// Both statistics of fit, in one pass over the sorted values.

#include "estimates/laplace.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <numbers>
#include <numeric>
#include <span>

namespace anomd {

LaplaceFit laplace_fit(std::span<const double> sorted) {
  const std::size_t n = sorted.size();
  const double median = std::midpoint(sorted[(n - 1) / 2], sorted[n / 2]);
  double deviations = 0;
  for (const double value : sorted) deviations += std::abs(value - median);
  const double rate = n / deviations;
  const double step = 1.0 / n;
  double distance = 0;
  double sum = 0;
  for (std::size_t i = 0; i < n; ++i) {
    // The nearer tail is taken in logs, so that an outlier does not give log(0).
    const double log_tail = -std::abs(sorted[i] - median) * rate - std::numbers::ln2;
    const double tail = std::exp(log_tail);
    // The share of the sample that lies in that tail, with this value counting half.
    const double share = (sorted[i] < median ? i + 0.5 : n - i - 0.5) * step;
    distance = std::max(distance, std::abs(tail - share));
    sum += share * log_tail + (1 - share) * std::log(1 - tail);
  }
  return {distance + step / 2, -2 * sum - n};
}

}  // namespace anomd
