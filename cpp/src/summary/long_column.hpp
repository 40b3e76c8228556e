// The moments and rank sums of a long column, all found as its ranges are sorted in the cache.
#pragma once

#include <optional>

#include "data/problem.hpp"
#include "ordering/ranged.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// The column is read as it is given, so missing rows cost no copy. Its means are not known until
/// the end, so deviations are first taken from a typical value of each group, and then moved.
class LongColumn {
 public:
  /// Nothing if the column is short, has many groups, or has infinite or extreme values.
  static std::optional<LongColumn> of(const Problem& problem, const Runner& runner);

  /// How many rows are complete.
  [[nodiscard]] std::size_t size() const { return rows_.size(); }

  /// Sorts the rows as `rank_sums` does, and gives the summary its moments and ranks. It returns
  /// false, and gives neither, if they would be less accurate than those of separate passes.
  bool sweep(SortedRows* sorted, Summary& summary);

 private:
  using Code = std::uint8_t;
  /// A group's count, and its sums of steps, of deviations and of their squares.
  using Cell = std::array<double, 4>;

  LongColumn(std::span<const double> values, std::span<const Code> codes, Vector<double> typical,
             const Runner& runner);

  bool move_to_means(Moments& moments) const;
  void add_distances(Moments& moments) const;

  const Runner& runner_;
  Vector<double> typical_;  ///< of each group, and then of them all
  std::size_t groups_;
  Ranged<Code> rows_;
  Extent range_;
  Vector<Cell> cells_;                    ///< by range and group
  Vector<std::array<double, 2>> powers_;  ///< by range: the third and fourth, of all the groups
};

}  // namespace anomd
