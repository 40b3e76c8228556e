// Exact distributions of sums of whole scores, by the plainest dynamic programme. The tests of the
// approximations take their expected values from here.
#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace exact_sums {

/// The chance of each sum, from zero up.
using Chances = std::vector<double>;

/// The distribution of the sum of `size` of these scores, drawn without replacement. None of them
/// may be negative.
inline Chances of_sample(const std::vector<int>& scores, std::size_t size) {
  const int total = std::accumulate(scores.begin(), scores.end(), 0);
  // ways[k][s] counts the sets of k of the scores so far whose sum is s.
  std::vector<std::vector<double>> ways(size + 1, std::vector<double>(total + 1));
  ways[0][0] = 1;
  int so_far = 0;
  for (const int score : scores) {
    for (std::size_t k = size; k > 0; --k) {
      for (int sum = 0; sum <= so_far; ++sum) ways[k][sum + score] += ways[k - 1][sum];
    }
    so_far += score;
  }
  Chances chances = ways[size];
  const double sets = std::accumulate(chances.begin(), chances.end(), 0.0);
  for (double& chance : chances) chance /= sets;
  return chances;
}

/// The distribution of the total of two independent sums.
inline Chances of_total(const Chances& a, const Chances& b) {
  Chances total(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) total[i + j] += a[i] * b[j];
  }
  return total;
}

/// The chance of a sum for which counts(sum) is true.
template <class Counts>
double chance_that(const Chances& chances, const Counts& counts) {
  double chance = 0;
  for (std::size_t sum = 0; sum < chances.size(); ++sum) {
    if (counts(static_cast<double>(sum))) chance += chances[sum];
  }
  return chance;
}

}  // namespace exact_sums
