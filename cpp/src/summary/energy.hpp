// The integrals of distribution functions behind the energy partition (Rizzo and Székely, 2010).
#pragma once

#include "summary/sorted_rows.hpp"

namespace anomd {

/// With F the pooled distribution function: the integrals of 1, F and F(1 − F) over a stretch of
/// the scaled values.
struct Stretch {
  double length = 0;
  double below = 0;
  double spread = 0;

  Stretch& operator+=(const Stretch& b) {
    return *this = {length + b.length, below + b.below, spread + b.spread};
  }
};

struct Energy {
  /// Each group's size times the integral of (its own distribution function − F)².
  Vector<double> groups;
  /// They are even in arccos(1 − 2F), and so finest in the tails.
  Vector<Stretch> stretches;

  Energy& operator+=(const Energy& other) {
    add_each(groups, other.groups);
    add_each(stretches, other.stretches);
    return *this;
  }
};

/// The integrals over `range`, in which the rows lie. They need their values. `passed` counts each
/// group's values that precede them.
Energy energy_of(const SortedRows& rows, const Moments& moments, Extent range,
                 Vector<std::size_t> passed, const Runner& runner);

}  // namespace anomd
