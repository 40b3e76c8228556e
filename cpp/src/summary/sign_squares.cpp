// The sweep over trial medians.

#include "summary/sign_squares.hpp"

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>

#include "runtime/buffer.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

// Σ z²/4 is `past`, from the groups whose median lies below m, plus `short_of`, from the others.
// The first only rises and the second only falls, so the sweep ends once `past` alone is too large.
double least_sign_squares(const SortedRows& rows, std::span<const std::size_t> sizes,
                          Vector<std::size_t> before) {
  before.resize(sizes.size());
  // Until a group is half passed, the sum only falls.
  Vector<std::size_t> halves(sizes.begin(), sizes.end());
  for (std::size_t& size : halves) size /= 2;
  const std::size_t first = rows.skip(halves, before);

  struct Group {
    double surplus;  ///< How many of its values have passed, less half its size.
    double inverse;  ///< One over its size.
  };
  Vector<Group> groups;
  groups.reserve(sizes.size());
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    groups.push_back({before[g] - sizes[g] / 2.0, sizes[g] > 0 ? 1.0 / sizes[g] : 0});
  }
  const auto squares_of_sign = [&](double sign) {
    double sum = 0;
    for (const auto [surplus, inverse] : groups) {
      sum += sign * surplus > 0 ? surplus * surplus * inverse : 0;
    }
    return sum;
  };

  double past = squares_of_sign(1);
  double short_of = squares_of_sign(-1);
  double last_fresh_sum = short_of;
  double least = std::numeric_limits<double>::infinity();
  const auto pass = [&](auto tie) {
    const double past_before_tie = past;
    for (const TiedRows& tally : tie) {
      Group& group = groups[tally.group];
      const double from = group.surplus;
      const double to = from + tally.count;
      group.surplus = to;
      const auto change = [&](double a, double b) { return (b - a) * (b + a) * group.inverse; };
      if (to > 0) past += change(std::max(from, 0.0), to);
      if (from < 0) short_of += change(from, std::min(to, 0.0));
    }
    const bool mostly_cancelled = short_of < last_fresh_sum / 16;
    if (mostly_cancelled) {
      short_of = squares_of_sign(-1);
      last_fresh_sum = short_of;
    }
    least = std::min(least, past_before_tie + short_of);
    return past < least;
  };
  rows.for_each_tie(sizes.size(), pass, first);
  return 4 * least;
}

}  // namespace anomd
