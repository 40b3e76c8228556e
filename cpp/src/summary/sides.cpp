// The pass that counts each group's values on each side of the centre.

#include "summary/sides.hpp"

#include <array>

#include "data/group_totals.hpp"
#include "data/grouped.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"

namespace anomd {

Vector<Sides> sides_of(const Grouped& data, const Moments& moments, Extent band,
                       const Runner& runner) {
  const auto terms = [band, scale = moments.scale](double value, double anchor) {
    // `above` and `below` are each one or zero, and are found without a branch.
    const double side = side_of(value, band);
    const double above = (side * side + side) / 2;
    const double below = above - side;
    const double d = value * scale - anchor;
    return std::array{above, below, above * d, below * d};
  };
  return group_totals<4, Sides>(data, runner, terms, moments.anchors);
}

}  // namespace anomd
