#include "nulls/exact/fourfold.hpp"
#include "nulls/counter.hpp"

namespace anomd {
namespace {

/// Counts are visited this many standard deviations beyond the observed one, and this many more.
constexpr double margin = 12;
constexpr double most_counts = 1e5;

}  // namespace

std::optional<Test> fourfold_test(const Statistic& statistic, std::span<const RareCount> rare,
                                  const Options& options) {
  const RareCount own = std::ranges::min(rare, {}, &RareCount::size);
  const double size = own.size;
  const double n = rare[0].size + rare[1].size;
  const double marked = rare[0].rare + rare[1].rare;
  const double mean = size * marked / n;
  const double variance = mean * (1 - size / n) * (1 - marked / n);
  const double reach = std::abs(own.rare - mean) + margin * (std::sqrt(variance) + 1);
  const double first = std::max({std::floor(mean - reach), size + marked - n, 0.0});
  const double last = std::min({std::ceil(mean + reach), size, marked});
  if (last - first > most_counts) return std::nullopt;

  const auto sum_at = [&](double count) {
    return statistic.scores.wy * (count - mean) * (count - mean) / (n * variance);
  };
  struct Outcome {
    double sum;
    double log_weight;
  };
  Vector<Outcome> outcomes{{sum_at(first), 0}};
  for (std::size_t step = 0; first + step < last; ++step) {
    const double k = first + step;
    const double ratio = (marked - k) * (size - k) / ((k + 1) * (n - marked - size + k + 1));
    outcomes.push_back({sum_at(k + 1), outcomes.back().log_weight + std::log(ratio)});
  }
  const double peak = std::ranges::max(outcomes, {}, &Outcome::log_weight).log_weight;
  std::ranges::sort(outcomes, std::greater{}, &Outcome::sum);
  Vector<double> sums;
  Vector<double> at_least;
  double so_far = 0;
  for (const auto [sum, log_weight] : outcomes) {
    so_far += std::exp(log_weight - peak);
    sums.push_back(sum);
    at_least.push_back(so_far);
  }

  const double observed = sum_at(own.rare);
  const TailCounter counter{sums, at_least, Method::exact, 1e-9 * observed};
  Test test = counter.test(observed);
  if (!(test.pvalue > 1e-290)) return std::nullopt;
  if (options.critical_values) test.law = counter.test(statistic, options).law;
  return test;
}

}  // namespace anomd
