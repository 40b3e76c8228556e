// All that a one-way analysis needs of the data, in a few numbers for each group.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "anomd/options.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "summary/census.hpp"
#include "summary/checksums.hpp"
#include "summary/energy.hpp"
#include "summary/influences.hpp"
#include "summary/medians.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"
#include "summary/quantiles.hpp"
#include "summary/ranks.hpp"
#include "summary/sides.hpp"
#include "summary/sign_squares.hpp"
#include "summary/skews.hpp"
#include "summary/value_ranges.hpp"

namespace anomd {

/// A census of the rows, and a part for each pass over them. Every part but the moments is empty
/// until `Needs` asks for it.
///
/// Distributed data are summarised piece by piece, so a part must merge and travel. It is either a
/// vector of plain sums, one for each group, or a type with two members of its own:
///
/// - `+=`, which adds the share of another piece, and does nothing if that is empty;
/// - `stored`, which ties the members that are written to bytes (see bytes.hpp).
///
/// To add a part, declare it here, list it in `parts`, give it a flag in `Needs`, and fill it in
/// `Sample::gather` and in pieces.cpp.
struct Summary : Census {
  Moments moments;
  RankSums ranks;
  Quantiles quantiles;
  Medians medians;
  SidesByCenter sides;
  Vector<Skew> skews;
  SignSquares sign_squares;
  Vector<Influence> influences;
  Energy energy;

  // Only distributed data have these.
  RangePowers powers;
  ValueRanges ranges;
  Checksums checksums;

  static auto parts(auto& self) {
    return std::tie(self.moments, self.ranks, self.quantiles, self.medians, self.sides, self.skews,
                    self.sign_squares, self.influences, self.energy, self.powers, self.ranges,
                    self.checksums);
  }
  static auto stored(auto& self) { return std::tuple_cat(Census::stored(self), parts(self)); }

  /// The summary of no rows in so many groups, into which surveys can be pooled.
  static Summary of_groups(std::size_t groups);

  /// Takes in the survey of another piece of the data, whose groups have these `codes` here. Only
  /// sizes and means can merge so; other sums are about the means, and need a later pass.
  void pool(const Summary& piece, std::span<const std::uint32_t> codes);

  /// Adds one piece's sums from a later pass. Ranges of values must come in ascending order.
  Summary& operator+=(const Summary& piece);

  /// Bytes that the same release can read on a machine of the same kind.
  [[nodiscard]] std::string serialised() const;
  static Summary from_bytes(std::string_view bytes);

  [[nodiscard]] const Vector<Sides>& sides_about(Center center) const {
    return sides.about(center);
  }
};

// These read several parts of a summary together.

/// The values that count as equal to the pooled centre. `low` exceeds `high` if none can.
Extent central_band(const Summary& summary, Center center);

/// The scorer of this summary's values.
TieScorer tie_scorer(const Summary& summary, Pairing pairing);

/// A group's third moment over the cube of its standard deviation, or zero if it has no spread. The
/// summary needs its skews.
double skewness(const Summary& summary, std::size_t group);

/// The size of the upper part, in the split at the median that comes nearest to two halves. Values
/// equal to the median all go to one part. The summary needs its sides about the median.
double upper_half(const Summary& summary);

}  // namespace anomd
