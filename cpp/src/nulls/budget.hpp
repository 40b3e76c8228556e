// Bounds on the work of the dearer null distributions. The bounds in use are in thresholds.hpp.
#pragma once

#include <cstddef>

namespace anomd {

/// The most work that an exact distribution may take, by each way of finding one.
struct Budget {
  double arrangements;  ///< Arrangements that are enumerated.
  double steps;         ///< Updates of a hash table, in the convolution of several rank sums.
  double additions;     ///< Additions to one rank sum's dense table, each far cheaper than a step.
  double signs;         ///< Signed ranks that are convolved.

  bool operator==(const Budget&) const = default;
};

/// How hard splitting works.
struct Effort {
  /// The number of arrangements that are kept. The error in log p is near √(−log p/particles).
  std::size_t particles;
  double full_depth;  ///< Beyond this −log p, the particles and their swaps grow fewer.
  double swaps;       ///< After so many swaps the search stops, and gives a bound.
};

}  // namespace anomd
