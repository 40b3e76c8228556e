// Finding a group that is nearly all ties, from the moments alone.

#include "estimates/hidden_spread.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// A group is nearly all ties if its other values are under this share of it, and under this many.
constexpr double share_of_rare = 0.1;
constexpr double few_rare = 20;
/// Such a group misleads only beside far more other values, at least this many, whose mean is
/// precise.
constexpr double fewest_beside = 30;
/// Ranks are not at risk while ties leave this share of their variance: one tie of half the values
/// leaves 7/8.
constexpr double left_by_ties = 0.875;

}  // namespace

// In sparse data (mean |d|)²/variance is about four times the share of rare values. It is 0.64 for
// normal values, and 0.54 for exponential ones.
bool hides_its_spread(const Summary& summary, Reading reading) {
  const Moments& moments = summary.moments;
  if (reading == Reading::ranks) {
    // Without ties, Σr² is about n³/3.
    const bool few_ties = summary.ranks.squares > left_by_ties * std::pow(moments.n, 3) / 3;
    if (few_ties) return false;
  }
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const double n = moments.sizes[g];
    const bool beside_far_more = moments.n - n >= std::max(2 * n, fewest_beside);
    if (n < 2 || !beside_far_more) continue;
    const bool more_spread_than_most = moments.squares(g) / n > moments.within / moments.n;
    if (more_spread_than_most) continue;
    if (moments.squares(g) == 0) return true;
    const double rare_values = std::pow(moments.deviations[g].absolute, 2) / moments.squares(g) / 4;
    if (rare_values < std::min(share_of_rare * n, few_rare)) return true;
  }
  return false;
}

}  // namespace anomd
