#include "estimates/laplace.hpp"
#include "runtime/random.hpp"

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
    const double share = (sorted[i] < median ? i + 0.5 : n - i - 0.5) * step;
    distance = std::max(distance, std::abs(tail - share));
    sum += share * log_tail + (1 - share) * std::log(1 - tail);
  }
  return {distance + step / 2, -2 * sum - n};
}

// Running sums of n + 1 exponentials, over their total, are n uniforms in order.
Vector<LaplaceFit> simulated_laplace_fits(std::size_t n, std::size_t draws, std::uint64_t seed,
                                          const Runner& runner) {
  Vector<LaplaceFit> fits(draws);
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    Vector<double> sample(n);
    for (std::size_t draw = begin; draw < end; ++draw) {
      Random random(seed + Random::mix(n), draw);
      // The least one keeps the sums apart, so that no logarithm is of zero.
      const auto exponential = [&] { return 0x1p-36 - std::log(1 - random.uniform()); };
      double total = 0;
      for (double& sum : sample) sum = total += exponential();
      total += exponential();
      // The fit does not depend on the location, so the usual constants are left in.
      const double middle = std::log(total / 2);
      for (double& sum : sample)
        sum = sum < total / 2 ? std::log(sum) : 2 * middle - std::log(total - sum);
      fits[draw] = laplace_fit(sample);
    }
  };
  runner.slices(draws, some, 10 * n);
  return fits;
}

}  // namespace anomd
