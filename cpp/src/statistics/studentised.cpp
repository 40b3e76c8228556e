// Statistics in which each level has a variance of its own.
#include <cmath>

#include "nulls/limits.hpp"
#include "statistics/statistics.hpp"

namespace anomd {

Test Studentised::limit_test(double alpha, bool /*many_levels*/) const {
  return f_test(observed, df, error_df, alpha);
}

// Welch (1951): with precisions w = n/s² and Λ = Σ (1 − w/Σw)²/(n − 1) / (G² − 1),
// F = Σ w·(mean − weighted mean)² / (G − 1) / (1 + 2(G − 2)Λ), on G − 1 and 1/(3Λ).
Studentised welch_statistic(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  Studentised welch;
  welch.exchange = sample.exchange(0);
  welch.limit = Limit::studentised;
  const auto precision = [&](std::size_t g) {
    return moments.sizes[g] * (moments.sizes[g] - 1.0) / moments.squares(g);
  };
  double total = 0;
  double centre = 0;
  for (const std::size_t g : welch.exchange.codes) {
    total += precision(g);
    centre += precision(g) * moments.offsets[g];
  }
  double between = 0;
  double uncertainty = 0;
  for (const std::size_t g : welch.exchange.codes) {
    between += precision(g) * std::pow(moments.offsets[g] - centre / total, 2);
    uncertainty += std::pow(1 - precision(g) / total, 2) / (moments.sizes[g] - 1.0);
  }
  const double groups = welch.exchange.levels();
  uncertainty /= groups * groups - 1;
  welch.df = groups - 1;
  welch.error_df = 1 / (3 * uncertainty);
  welch.observed = between / (groups - 1) / (1 + 2 * (groups - 2) * uncertainty);
  return welch;
}

}  // namespace anomd
