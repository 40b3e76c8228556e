// The passes over the data that an analysis asks for.
#pragma once

namespace anomd {

/// Every sample has its moments. Each flag here asks for one more part of its `Summary`.
struct Needs {
  bool ranks = false;      ///< Each group's sum of rank scores.
  bool sides = false;      ///< How each group falls about the pooled centre.
  bool medians = false;    ///< The median of each group.
  bool quantiles = false;  ///< Quantiles of all the groups together.
  bool skews = false;      ///< Each group's third moment.
  bool sorted = false;     ///< The rows themselves in ascending order, as `Sample::sorted`.

  // Each of these takes a sweep over the sorted rows.
  bool sign_squares = false;
  bool influences = false;
  bool energy = false;

  /// The rows must stay as they were given, and not be replaced by their tallies. This is no pass:
  /// only the constructor of a `Sample` reads it, and `|=` leaves it alone.
  bool each_row = false;

  /// Whether the values must be put in order.
  [[nodiscard]] bool order() const { return ranks || quantiles || values(); }
  /// Whether the sorted rows must keep their values, and not only their groups and ties.
  [[nodiscard]] bool values() const { return medians || influences || energy; }

  Needs& operator|=(const Needs& other) {
    ranks |= other.ranks;
    sides |= other.sides;
    medians |= other.medians;
    quantiles |= other.quantiles;
    skews |= other.skews;
    sorted |= other.sorted;
    sign_squares |= other.sign_squares;
    influences |= other.influences;
    energy |= other.energy;
    return *this;
  }
};

}  // namespace anomd
