// Sums of weights and values that are centred within strata of any composition.
#pragma once

#include <array>
#include <vector>

#include "designs/links.hpp"
#include "measures/partition.hpp"

namespace anomd {

/// Each row's weight, its value before scaling, and its group.
struct StrataRows {
  std::span<const double> weights;
  Grouped data;
  double scale;
  std::span<const std::size_t> starts;
};

struct StrataSums {
  StrataSums(const StrataRows& rows, const Runner& runner);

  /// Σ over strata of their C, times one or one of their own variances. Those are the covariances
  /// of the groups' sums under permutation.
  enum Factor : std::uint8_t { one, wy, ww, yy };
  [[nodiscard]] Laplacian matrix(Factor factor) const;

  std::vector<Observation> groups;
  Scores scores;
  std::size_t lone = 0;    ///< strata that hold one group
  std::size_t widest = 0;  ///< the most rows in one
  // Of the strata in which a permutation changes something.
  double log_arrangements = 0;
  std::size_t moves = 0;  ///< the rows outside each one's largest group

 private:
  StrataSums() = default;
  template <class Code>
  void add(const StrataRows& rows, const Code* codes, std::size_t first, std::size_t end);

  std::vector<std::array<double, 4>> links_;  ///< for each pair of groups, in either order
};

}  // namespace anomd
