// Each group's size, mean and deviations.
#pragma once

#include "data/grouped.hpp"
#include "ordering/extent.hpp"

namespace anomd {

/// Sums of d = value − anchor over one group, the anchor being its mean to within rounding.
struct Deviations {
  double sum = 0;  ///< what the anchor misses
  double absolute = 0;
  double squares = 0;
  double fourths = 0;  ///< about the pooled mean, unlike the others; only their total is read

  Deviations& operator+=(const Deviations& other) {
    return *this = {sum + other.sum, absolute + other.absolute, squares + other.squares,
                    fourths + other.fourths};
  }
};

/// Everything here but `range` is of the values times `scale`, a power of two that keeps fourth
/// powers clear of overflow and underflow.
struct Moments {
  Extent range;
  double scale = 1;
  Vector<std::size_t> sizes;
  Vector<double> anchors;
  Vector<Deviations> deviations;

  // Filled by `settle`.
  std::size_t n = 0;
  double pivot = 0;        ///< the pooled mean is pivot + residual, which keeps more digits
  double residual = 0;     ///< than a double could beside a large offset
  Vector<double> offsets;  ///< each group's mean less the pooled mean
  double between = 0;      ///< sums of squares
  double within = 0;
  double absolute = 0;  ///< Σ|d| over all groups
  double fourths = 0;

  /// Derives the members above from the sizes, anchors and deviations.
  void settle();

  /// Takes in the sizes and means of other data, whose groups have these `codes` here.
  void pool(const Moments& other, std::span<const std::uint32_t> codes);

  /// The groups that have values.
  [[nodiscard]] Vector<std::uint32_t> filled() const;

  /// A group's sum of squares about its mean.
  [[nodiscard]] double squares(std::size_t group) const {
    const Deviations& sums = deviations[group];
    if (sizes[group] == 0 || sums.sum == 0) return sums.squares;
    return std::max(sums.squares - sums.sum * sums.sum / sizes[group], 0.0);
  }
  [[nodiscard]] bool two_valued() const;
  [[nodiscard]] double mean(std::size_t group) const;
  /// What a group's anchor misses of its mean.
  [[nodiscard]] double remainder(std::size_t group) const;
  /// One group's mean less another's. Unlike their offsets, it loses nothing to a wild third group.
  [[nodiscard]] double difference(std::size_t group, std::size_t other) const;
  [[nodiscard]] double centred(double value) const { return (value * scale - pivot) - residual; }
};

double scale_for(Extent range);

/// Given the scale, sizes and anchors.
Vector<Deviations> deviations_of(const Grouped& data, const Moments& moments, const Runner& runner);

Moments moments_of(const Grouped& data, Extent range, const Runner& runner);

}  // namespace anomd
