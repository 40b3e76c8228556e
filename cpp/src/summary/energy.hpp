// The integrals of distribution functions behind the energy partition (Rizzo and Székely, 2010).
#pragma once

#include <cstddef>

#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// Three integrals over a stretch of the scaled values, where F is the pooled distribution
/// function.
struct Stretch {
  double length = 0;  ///< ∫1
  double below = 0;   ///< ∫F
  double spread = 0;  ///< ∫F(1 − F)

  Stretch& operator+=(const Stretch& other) {
    length += other.length;
    below += other.below;
    spread += other.spread;
    return *this;
  }
};

struct Energy {
  /// Each group's size times the integral of (its own distribution function − F)².
  Vector<double> groups;
  /// The stretches are evenly spaced in arccos(1 − 2F), and so finest in the tails.
  Vector<Stretch> stretches;

  Energy& operator+=(const Energy& other) {
    add_each(groups, other.groups);
    add_each(stretches, other.stretches);
    return *this;
  }
  static auto stored(auto& self) { return std::tie(self.groups, self.stretches); }
};

/// The integrals over `range`, in which the rows lie. The rows need their values. `passed` counts
/// each group's values that precede them.
Energy energy_of(const SortedRows& rows, const Moments& moments, Extent range,
                 Vector<std::size_t> passed, const Runner& runner);

}  // namespace anomd
