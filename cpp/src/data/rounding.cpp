#include "data/rounding.hpp"
#include "ordering/order.hpp"

namespace anomd {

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
  double anchor = 0;
  double ceiling = 0;
  for (std::size_t begin = 0, end = 0; begin < n; begin = end) {
    const double magnitude = sorted[begin];
    double error = 0;
    for (; end < n && sorted[end] == magnitude; ++end) {
      error = std::max(error, errors[rows[end]]);
    }
    if (anchor == 0 || magnitude - error > ceiling) {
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
