// A screen within strata: van Elteren's sums for each group against the rest, or a control, from
// one ordering of each stratum.
#pragma once

#include "designs/strata.hpp"
#include "nulls/fitted/saddlepoint.hpp"
#include "summary/versus.hpp"

namespace anomd {

class StratifiedRanks {
 public:
  /// The `rows` are sparse, and labelled by the design's cells.
  StratifiedRanks(const Problem& rows, const Design& design, std::optional<std::size_t> control,
                  const Runner& runner);

  /// The group's p-value by the saddlepoint approximation to the distribution of its score.
  [[nodiscard]] Chance saddlepoint(std::size_t group, Alternative alternative);

  /// The rows of a group and of its other side, written out.
  [[nodiscard]] Rows pair(std::size_t group) const;

  struct Sums {
    double score = 0;
    double variance = 0;
    double third = 0;  ///< the score's cumulant, at its most skewed
    double rare = 0;   ///< the values outside the largest ties that the smaller sides expect
    double pairs = 0;
    double weighted_pairs = 0;

    [[nodiscard]] double auc() const { return 0.5 + score / weighted_pairs / 2; }
  };

  Vector<Sums> groups;
  std::size_t strata = 0;  ///< that have values

 private:
  /// Calls take(stratum, its ordering) for each stratum that has values.
  template <class Take>
  void for_each_stratum(const Take& take) const;

  [[nodiscard]] std::size_t size_of(std::size_t cell) const {
    return by_cell_.group(cell).size() + zeros_[cell];
  }

  const Design& design_;
  std::optional<std::size_t> control_;
  const Runner& runner_;
  ByGroup by_cell_;  ///< the stored values
  Vector<std::size_t> zeros_;

  // Made when a saddlepoint is first asked for. Against the rest, all groups share the urns.
  Vector<std::pair<std::size_t, Urn>> urns_;  ///< each with its stratum
};

}  // namespace anomd
