// Adding and centring the sums of powers.

#include "summary/powers.hpp"

#include <cstddef>

#include "runtime/sum.hpp"

namespace anomd {

Powers& Powers::operator+=(const Powers& other) {
  for (std::size_t a = 0; a < 4; ++a) {
    for (std::size_t b = 0; b < 4; ++b) sums[a][b] += other.sums[a][b];
  }
  tied_pairs += other.tied_pairs;
  distinct += other.distinct;
  return *this;
}

// Each (w − mean)ᵃ is expanded by the binomial theorem.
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

RangePowers& RangePowers::operator+=(const RangePowers& range) {
  // Ranges that are ranked again, for their medians, must not be added twice.
  const bool has_every_value = !empty() && by_pairing_[0].sums[0][0] >= n_;
  if (has_every_value || range.empty()) return *this;
  add_each(by_pairing_, range.by_pairing_);
  n_ = range.n_;
  return *this;
}

}  // namespace anomd
