#include "summary/powers.hpp"

namespace anomd {

Powers& Powers::operator+=(const Powers& other) {
  for (std::size_t a = 0; a < 4; ++a) {
    for (std::size_t b = 0; b < 4; ++b) sums[a][b] += other.sums[a][b];
  }
  tied_pairs += other.tied_pairs;
  distinct += other.distinct;
  return *this;
}

// By the binomial theorem.
Powers Powers::centred() const {
  const double mean = sums[1][0] / sums[0][0];
  Powers found = *this;
  for (std::size_t b = 0; b < 4; ++b) {
    found.sums[1][b] -= mean * sums[0][b];
    found.sums[2][b] -= mean * (2 * sums[1][b] - mean * sums[0][b]);
    found.sums[3][b] -= mean * (3 * sums[2][b] - mean * (3 * sums[1][b] - mean * sums[0][b]));
  }
  return found;
}

}  // namespace anomd
