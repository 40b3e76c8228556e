// How each group falls about the pooled centre, which is all that weights made of signs need.
#pragma once

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"

namespace anomd {

/// One group's values on each side of the pooled centre. Those equal to it are on neither.
struct Sides {
  double above = 0;      ///< How many values lie above the centre.
  double below = 0;      ///< How many lie below it.
  double sum_above = 0;  ///< Σ (value·scale − the group's anchor) over those above.
  double sum_below = 0;  ///< The same sum over those below.

  Sides& operator+=(const Sides& other) {
    above += other.above;
    below += other.below;
    sum_above += other.sum_above;
    sum_below += other.sum_below;
    return *this;
  }
};

/// The groups' sides about the mean and about the median. Each is empty until it is gathered.
class SidesByCenter {
 public:
  Vector<Sides>& about(Center center) { return center == Center::mean ? mean_ : median_; }
  [[nodiscard]] const Vector<Sides>& about(Center center) const {
    return center == Center::mean ? mean_ : median_;
  }

  /// The sides of all the groups together.
  [[nodiscard]] Sides pooled(Center center) const {
    Sides all;
    for (const Sides& group : about(center)) all += group;
    return all;
  }

  SidesByCenter& operator+=(const SidesByCenter& other) {
    add_each(mean_, other.mean_);
    add_each(median_, other.median_);
    return *this;
  }
  static auto stored(auto& self) { return std::tie(self.mean_, self.median_); }

 private:
  Vector<Sides> mean_;
  Vector<Sides> median_;
};

/// +1 for a value above the `band` of those that count as equal to the centre, −1 for one below it,
/// and 0 within it. It is found by arithmetic, since a branch on the side would be a coin toss.
inline int side_of(double value, Extent band) {
  return int{value > band.high} - int{value < band.low};
}

/// Each group's sides about the centre that has this `band`.
Vector<Sides> sides_of(const Grouped& data, const Moments& moments, Extent band,
                       const Runner& runner);

}  // namespace anomd
