// A screen within strata: van Elteren's sums for each group against the rest, or against a control,
// from one ordering of each stratum.
#pragma once

#include <cstddef>
#include <optional>

#include "anomd/options.hpp"
#include "data/problem.hpp"
#include "data/rows.hpp"
#include "designs/design.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/urn.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/versus.hpp"

namespace anomd {

class StratifiedRanks {
 public:
  /// The `rows` are sparse, and labelled by the design's cells.
  StratifiedRanks(const Problem& rows, const Design& design, std::optional<std::size_t> control,
                  const Runner& runner);

  /// The group's p-value by the saddlepoint approximation to the distribution of its score.
  [[nodiscard]] Chance saddlepoint(std::size_t group, Alternative alternative);

  /// The rows of a group, with the code 0, and those of its other side, with the code 1.
  [[nodiscard]] Rows pair(std::size_t group) const;

  /// One group's sums over the strata. A stratum of n values has van Elteren's weight, 1/(n + 1).
  struct Sums {
    double score = 0;     ///< the weighted sum of the group's rank scores
    double variance = 0;  ///< of the score under permutation
    double third = 0;     ///< the score's third cumulant, were the ties at their most skewed
    /// How many values outside the largest ties the smaller sides expect.
    double rare = 0;
    /// The pairs of a value of each side that share a stratum, without and with the weights.
    double pairs = 0;
    double weighted_pairs = 0;

    /// Adds a stratum, in which `versus` has ranked each group.
    void add(const Versus& versus, std::size_t group);

    [[nodiscard]] double auc() const { return 0.5 + score / weighted_pairs / 2; }
  };

  Vector<Sums> groups;
  std::size_t strata = 0;  ///< how many have any values

 private:
  /// A stratum's weighted rank scores, from which a group's are drawn under permutation.
  struct StratumUrn {
    std::size_t stratum;
    Urn urn;
  };

  /// Calls take(stratum, its ordering) for each stratum that has values.
  template <class Take>
  void for_each_stratum(const Take& take) const;

  void fill_urns(std::size_t group);

  [[nodiscard]] std::size_t size_of(std::size_t cell) const {
    return by_cell_.group(cell).size() + zeros_[cell];
  }

  const Design& design_;
  std::optional<std::size_t> control_;
  const Runner& runner_;
  ByGroup by_cell_;            ///< each cell's stored values
  Vector<std::size_t> zeros_;  ///< each cell's number of zeros that are not stored
  Vector<StratumUrn> urns_;    ///< filled when a saddlepoint is first asked for
};

}  // namespace anomd
