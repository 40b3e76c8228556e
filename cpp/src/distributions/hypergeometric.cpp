// Random counts from the hypergeometric distribution.

#include "distributions/hypergeometric.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstddef>

#include "runtime/random.hpp"

namespace anomd {
namespace {

/// From this standard deviation on, a count is drawn from its skewed normal approximation.
constexpr double wide_sd = 8;

/// Inversion visits the counts within this many standard deviations of the mean, and this many
/// more on each side.
constexpr double sds_inverted = 7;
constexpr double counts_beyond_sds = 8;
/// The most counts that this can come to, with both ends rounded outwards.
constexpr std::size_t most_inverted = 2 * (sds_inverted * wide_sd + counts_beyond_sds) + 4;

}  // namespace

double Hypergeometric::draw(Random& random) const {
  if (fewest() >= most()) return most();
  const double share = marked_ / total_;
  const double mean = size_ * share;
  const double sd = std::sqrt(mean * (1 - share) * (total_ - size_) / (total_ - 1));
  if (sd < wide_sd) return draw_by_inversion(mean, sd, random);

  const double skewness = (1 - 2 * share) * (1 - 2 * size_ / total_) / sd;
  const double z = random.normals().first;
  return std::clamp(std::round(mean + sd * (z + skewness * (z * z - 1) / 6)), fewest(), most());
}

double Hypergeometric::draw_by_inversion(double mean, double sd, Random& random) const {
  const double low = std::max(fewest(), std::floor(mean - sds_inverted * sd - counts_beyond_sds));
  const double high = std::min(most(), std::ceil(mean + sds_inverted * sd + counts_beyond_sds));
  const auto steps = static_cast<std::size_t>(high - low);
  assert(steps < most_inverted);

  // The chances are built from their ratios, in units of the chance of the lowest count.
  std::array<double, most_inverted> cumulative;
  double chance = 1;
  cumulative[0] = 1;
  for (std::size_t i = 0; i < steps; ++i) {
    const double k = low + i;
    chance *= (marked_ - k) / (k + 1) * ((size_ - k) / (unmarked() - size_ + k + 1));
    cumulative[i + 1] = cumulative[i] + chance;
  }
  const double point = random.uniform() * cumulative[steps];
  const auto drawn = std::upper_bound(cumulative.begin(), cumulative.begin() + steps, point);
  return low + (drawn - cumulative.begin());
}

}  // namespace anomd
