// Each group's size, mean and deviations.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "data/grouped.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Sums of d = value·scale − anchor over one group. The anchor is the group's mean, to within
/// rounding.
struct Deviations {
  double sum = 0;       ///< Σd, which is what the anchor misses of the mean, times the size.
  double absolute = 0;  ///< Σ|d|
  double squares = 0;   ///< Σd²
  /// Unlike the others, the fourth powers are about the pooled mean. Only their total is read.
  double fourths = 0;

  Deviations& operator+=(const Deviations& other) {
    sum += other.sum;
    absolute += other.absolute;
    squares += other.squares;
    fourths += other.fourths;
    return *this;
  }
};

/// Everything here but `range` is of the values times `scale`, a power of two that keeps fourth
/// powers clear of overflow and underflow.
struct Moments {
  Extent range;  ///< The least and the greatest value.
  double scale = 1;
  // These have an entry for each group.
  Vector<std::size_t> sizes;
  Vector<double> anchors;
  Vector<Deviations> deviations;

  // `settle` derives the rest.
  std::size_t n = 0;
  /// The pooled mean is pivot + residual. Beside a large offset, the pair keeps more digits than
  /// one double could.
  double pivot = 0;
  double residual = 0;
  Vector<double> offsets;  ///< Each group's mean less the pooled mean.
  double between = 0;      ///< The sum of squares between the groups.
  double within = 0;       ///< The sum of squares within them.
  double absolute = 0;     ///< Σ|d| over all the groups.
  double fourths = 0;      ///< The sum of fourth powers about the pooled mean.

  /// Derives the members above from the sizes, anchors and deviations.
  void settle();

  /// Takes in the sizes and means of other data, whose groups have these `codes` here.
  void pool(const Moments& other, std::span<const std::uint32_t> codes);

  /// Adds the deviations of another piece of the data, which are about the same anchors.
  Moments& operator+=(const Moments& piece);

  /// Whoever reads these back must then call `settle`.
  static auto stored(auto& self) {
    return std::tie(self.range, self.scale, self.sizes, self.anchors, self.deviations);
  }

  /// The groups that have values.
  [[nodiscard]] Vector<std::uint32_t> filled() const;

  /// A group's sum of squares about its mean.
  [[nodiscard]] double squares(std::size_t group) const {
    const Deviations& sums = deviations[group];
    if (sizes[group] == 0 || sums.sum == 0) return sums.squares;
    return std::max(sums.squares - sums.sum * sums.sum / sizes[group], 0.0);
  }
  /// Whether the data have at most two distinct values.
  [[nodiscard]] bool two_valued() const;
  [[nodiscard]] double mean(std::size_t group) const;
  /// What a group's anchor misses of its mean.
  [[nodiscard]] double remainder(std::size_t group) const;
  /// One group's mean less another's. Unlike their offsets, it loses nothing to a wild third group.
  [[nodiscard]] double difference(std::size_t group, std::size_t other) const;
  /// A value, as it was given, scaled and less the pooled mean.
  [[nodiscard]] double centred(double value) const { return (value * scale - pivot) - residual; }
};

/// The `Moments::scale` for values in this range. It is one unless they are extreme.
double scale_for(Extent range);

/// Each group's deviations. The `moments` need only their scale, sizes and anchors.
Vector<Deviations> deviations_of(const Grouped& data, const Moments& moments, const Runner& runner);

/// The moments of data that lie in this `range`: one pass for the means, and one for the
/// deviations.
Moments moments_of(const Grouped& data, Extent range, const Runner& runner);

}  // namespace anomd
