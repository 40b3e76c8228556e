// The moments of a population of scores, and of the sums of samples from it.

#include "nulls/fitted/population.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <span>

#include "data/grouped.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"

namespace anomd {
namespace {

/// The excess kurtosis of ranks without ties, which are uniform.
constexpr double excess_of_uniform = -1.2;

/// The leading terms of Cramér's series. Short tails only make the normal tail too large, so a
/// negative excess does not count.
double cramer_error(double skewness, double excess, double z) {
  return std::abs(skewness) * (std::abs(z * z * z) + 2) / 6 +
         std::max(excess, 0.0) * z * z * z * z / 24;
}

}  // namespace

Population Population::of(std::span<const Tie> ties) {
  double size = 0;
  double total = 0;
  for (const auto& [value, count] : ties) {
    size += count;
    total += count * value;
  }
  const double mean = total / size;
  double squares = 0;
  double cubes = 0;
  double fourths = 0;
  for (const auto& [value, count] : ties) {
    const double d = value - mean;
    squares += count * d * d;
    cubes += count * d * d * d;
    fourths += count * d * d * d * d;
  }
  if (!(squares > 0)) return {.size = size, .mean = mean};
  const double variance = squares / size;
  return {.size = size,
          .mean = mean,
          .variance = variance,
          .skewness = cubes / (size * variance * std::sqrt(variance)),
          .excess = fourths / variance / (size * variance) - 3};
}

Population Population::of_tied_ranks(double size, double squares) {
  const double rare = rare_share(size, squares);
  const double spread = squares / (size * size * size);
  const double skewness =
      (1 - rare) * (1 - rare) * (1 - rare) * rare / (spread * std::sqrt(spread));
  return {.size = size,
          .mean = 0,
          .variance = squares / size,
          .skewness = skewness,
          .excess = skewness * skewness + excess_of_uniform};
}

double Population::skewness_of_sum(double count) const {
  const double share = count / size;
  return skewness * (1 - 2 * share) / std::sqrt(count * (1 - share));
}

double Population::excess_of_sum(double count) const {
  const double share = count / size;
  const double mixing = 6 * share * (1 - share);
  return (excess * (1 - mixing) - mixing) / (count * (1 - share));
}

double Population::normal_error(double count, double z) const {
  return cramer_error(skewness_of_sum(count), excess_of_sum(count), z);
}

double Population::beta_error(double count, double z) const {
  // The root of a beta variable has an excess kurtosis of its own, which is about −6/size.
  return cramer_error(skewness_of_sum(count), excess_of_sum(count) + 6 / size, z);
}

double rare_share(double size, double squares) {
  return 1 - std::cbrt(std::max(1 - 3 * squares / (size * size * size), 0.0));
}

double error_of_steps(double rare, double z) {
  const bool in_tails = std::abs(z) > threshold::z_for_steps;
  const double enough =
      in_tails ? threshold::rare_values_for_tails : threshold::rare_values_for_body;
  return rare < enough ? std::max(2 * threshold::error_to_leave_limit, 1 / rare) : 0;
}

Vector<Tie> rank_scores_of(Vector<Tie> ties, double n, double factor) {
  double before = 0;
  for (auto& [value, count] : ties) {
    value = (2 * before + count - n) * factor;
    before += count;
  }
  return ties;
}

}  // namespace anomd
