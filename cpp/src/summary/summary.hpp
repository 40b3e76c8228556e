// All that a one-way analysis needs of the data, in a few numbers for each cell.
#pragma once

#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "summary/energy.hpp"
#include "summary/powers.hpp"
#include "summary/ranks.hpp"

namespace anomd {

/// How one group falls about the pooled centre.
struct Sides {
  double above = 0;  ///< counts
  double below = 0;
  double sum_above = 0;  ///< sums of value·scale − anchor
  double sum_below = 0;

  Sides& operator+=(const Sides& other) {
    return *this = {above + other.above, below + other.below, sum_above + other.sum_above,
                    sum_below + other.sum_below};
  }
};

/// A group's sums of d³ and of the sign of d, as in `Deviations`.
struct Skew {
  double cubes = 0;
  double signs = 0;

  Skew& operator+=(const Skew& other) { return *this = {cubes + other.cubes, signs + other.signs}; }
};

/// The passes over the data, beyond the moments, that an analysis needs.
struct Needs {
  bool ranks = false;
  bool sides = false;
  bool medians = false;    ///< of the groups
  bool quantiles = false;  ///< of the pooled data
  bool skews = false;
  // These sweep the sorted rows.
  bool sorted = false;  ///< the rows themselves
  bool sign_squares = false;
  bool influences = false;
  bool energy = false;
  /// The rows must stay as they were given, and not be replaced by their tallies.
  bool each_row = false;

  [[nodiscard]] bool order() const { return ranks || quantiles || values(); }
  /// Whether the sorted rows must keep their values.
  [[nodiscard]] bool values() const { return medians || influences || energy; }

  Needs& operator|=(const Needs& other) {
    for (const auto need :
         {&Needs::ranks, &Needs::sides, &Needs::medians, &Needs::quantiles, &Needs::skews,
          &Needs::sorted, &Needs::sign_squares, &Needs::influences, &Needs::energy})
      this->*need |= other.*need;
    return *this;
  }
};

/// A tally of one piece of distributed data, in as few bytes as will hold it.
struct PackedTally {
  double value;
  std::uint32_t group;
  std::uint32_t count;
};

SortedRows unpacked(std::span<const PackedTally> tallies, std::size_t groups);

/// How distributed data are cut into ranges of values, each of which is ranked alone.
struct ValueRanges {
  Vector<Tie> sample;  ///< each value with the count of those that it stands for
  Vector<double> splitters;
  /// A row for each range, with a count for each group or else one for all.
  Vector<std::size_t> counts;
  /// With the counts by group, each range's sum of centred values.
  Vector<double> sums;
  /// Each group's two middle values; NaN until their ranges are met.
  Vector<Extent> middles;
};

struct Summary {
  std::size_t dropped = 0;
  Rounding rounding;
  bool aligned = false;  ///< each block's centre was taken out, and true zeros are exact
  /// The sum of each group's infinite values; empty if there are none.
  Vector<double> infinities;
  /// Of distributed data. If there are any they stand for all the rows, and need no other pass.
  Vector<PackedTally> tallies;
  Moments moments;
  RankSums ranks;
  Quantiles quantiles;
  Vector<double> medians;
  std::array<Vector<Sides>, 2> sides;  ///< about each `Center`
  Vector<Skew> skews;
  double sign_squares = undefined;  ///< see `least_sign_squares`
  Vector<Influence> influences;
  Energy energy;
  /// Of distributed data that were ranked, for each `Pairing`.
  Vector<Powers> powers;
  ValueRanges ranges;
  /// For each group of distributed data: the survey adds to it what the next pass takes away.
  Vector<std::uint64_t> checksums;

  [[nodiscard]] const Vector<Sides>& sides_about(Center center) const {
    return sides[static_cast<int>(center)];
  }

  /// Takes in the survey of another piece of the data, whose groups have these `codes` here. Only
  /// sizes and means can merge so; other sums are about the means, and need a later pass.
  void pool(const Summary& piece, std::span<const std::uint32_t> codes);

  /// Adds one piece's sums from a later pass. Ranges of values must come in ascending order.
  Summary& operator+=(const Summary& piece);

  /// Bytes that the same release can read on a machine of the same kind.
  [[nodiscard]] std::string serialised() const;
  static Summary from_bytes(std::string_view bytes);
};

/// Given the number of complete rows, it readies the summary's quantiles and returns where to keep
/// the sorted rows; see `rank_sums`.
using MakeRoom = std::function<SortedRows*(std::size_t n)>;

/// Finds the moments and rank sums of a long column in one sweep. The column is read as it is
/// given, so missing rows cost no copy. It returns false, and gives no moments or ranks, if the
/// column is short, has many groups, has infinite or extreme values, or would be summed more
/// accurately in separate passes.
bool summarise_in_order(const Problem& problem, const MakeRoom& make_room, Summary& summary,
                        const Runner& runner);

/// The values that count as equal to the pooled centre. `low` exceeds `high` if none can.
Extent central_band(const Summary& summary, Center center);

TieScorer tie_scorer(const Summary& summary, Pairing pairing);

Vector<Sides> sides_of(const Grouped& data, const Summary& summary, Center center,
                       const Runner& runner);

Vector<Skew> skews_of(const Grouped& data, const Moments& moments, const Runner& runner);

/// A group's third moment over the cube of its standard deviation; zero if it has no spread.
double skewness(const Summary& summary, std::size_t group);

/// The standard error of that in a normal sample of this size.
double skewness_error(double size);

Sides pooled_sides(const Summary& summary, Center center);

/// The size of the upper part, in the split at the median that comes nearest to two halves. Values
/// equal to the median all go to one part.
double upper_half(const Summary& summary);

}  // namespace anomd
