#include "data/rounding.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

double Noise::error(double stored) const {
  // A percentage, or a value in other units, has been rounded several times.
  constexpr double roundings_before_storing = 4;
  // Data so coarse that their last place rivals their spread are taken as they stand.
  constexpr double most_of_spread = 0.01;
  const double by_storing =
      std::min(roundings_before_storing * stored * magnitude, most_of_spread * spread);
  return by_storing + roundings * arithmetic_rounding * spread;
}

// By Cauchy and Schwarz's inequality, errors e move Σ w·y by at most the root of Σw² · Σe².
double Noise::cleared(double part, double weight_squares) const {
  const double reach = std::sqrt(count) * std::sqrt(weight_squares);
  const auto is_noise = [&](double stored) { return std::abs(part) <= reach * error(stored); };
  // The first test is the cheap one: it does not ask whether the values are whole.
  return is_noise(rounding.epsilon) && is_noise(rounding.stored()) ? 0 : part;
}

void snap(std::span<double> differences, std::span<const double> errors, const Runner& runner) {
  const std::size_t n = differences.size();
  const Buffer<double> magnitudes(n);
  for (std::size_t i = 0; i < n; ++i) {
    if (std::abs(differences[i]) <= errors[i]) differences[i] = 0;
    magnitudes[i] = std::abs(differences[i]);
  }
  const auto [sorted, rows] = ordered<std::uint32_t>(magnitudes, {}, runner);

  // A cluster goes on while the error intervals of all its members share a point. Unlike the gap
  // to a neighbour, that cannot chain a dense sample into one tie. Equal values move together.
  double anchor = 0;   // the magnitude that the present cluster takes, which is its least
  double ceiling = 0;  // the highest point that its members' intervals share
  std::size_t end = 0;
  for (std::size_t begin = 0; begin < n; begin = end) {
    const double magnitude = sorted[begin];
    double error = 0;
    for (; end < n && sorted[end] == magnitude; ++end) {
      error = std::max(error, errors[rows[end]]);
    }
    const bool starts_cluster = anchor == 0 || magnitude - error > ceiling;
    if (starts_cluster) {
      anchor = magnitude;
      ceiling = magnitude + error;
      continue;
    }
    ceiling = std::min(ceiling, magnitude + error);
    for (std::size_t i = begin; i < end; ++i) {
      double& difference = differences[rows[i]];
      difference = std::copysign(anchor, difference);
    }
  }
}

}  // namespace anomd
