// The pass that finds each group's third moment.

#include "summary/skews.hpp"

#include <array>
#include <cmath>

#include "data/group_totals.hpp"
#include "data/grouped.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"

namespace anomd {

Vector<Skew> skews_of(const Grouped& data, const Moments& moments, const Runner& runner) {
  const auto terms = [scale = moments.scale](double value, double anchor) {
    const double d = value * scale - anchor;
    const double sign = int{d > 0} - int{d < 0};  // A branch here would be a coin toss.
    return std::array{d * d * d, sign};
  };
  return group_totals<2, Skew>(data, runner, terms, moments.anchors);
}

double skewness_error(double size) { return std::sqrt(6 * (size - 2) / ((size + 1) * (size + 3))); }

}  // namespace anomd
