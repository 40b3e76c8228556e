// A screen within strata: van Elteren's sums for each group against the rest, or a control, from
// one ordering of each stratum.
#pragma once

#include <optional>
#include <vector>

#include "data/complete.hpp"
#include "data/strata.hpp"
#include "nulls/saddlepoint.hpp"
#include "summary/versus.hpp"

namespace anomd {

/// The pairs of a stratum and a group that have rows, one stratum's after another. A column that is
/// labelled by these cells can stay sparse, with a count of zeros for each.
struct StrataCells {
  StrataCells(const Labels& labels, const Labels& strata);

  /// The same sparse rows labelled by their groups, which the last two arguments then hold.
  Problem by_group(const Problem& rows, Codes& own, std::vector<std::size_t>& zeros) const;

  Codes codes;                        ///< of each row
  std::vector<std::uint32_t> groups;  ///< of each cell
  std::vector<std::size_t> starts;    ///< of each stratum's cells
  std::size_t group_count;
};

class Within {
 public:
  /// The `rows` are sparse, and labelled by the `cells`.
  Within(const Problem& rows, const StrataCells& cells, std::optional<std::size_t> control,
         const Runner& runner);

  /// The group's p-value by the saddlepoint approximation to the distribution of its score.
  [[nodiscard]] Chance saddlepoint(std::size_t group, Alternative alternative);

  /// The rows of a group and of its other side, written out.
  [[nodiscard]] ByStratum::Pair pair(std::size_t group) const;

  struct Sums {
    double score = 0;
    double variance = 0;
    double third = 0;  ///< the score's cumulant, at its most skewed
    double rare = 0;   ///< the values outside the largest ties that the smaller sides expect
    double pairs = 0;
    double weighted_pairs = 0;

    [[nodiscard]] double auc() const { return 0.5 + score / weighted_pairs / 2; }
  };

  std::vector<Sums> groups;
  std::size_t strata = 0;  ///< that have values

 private:
  /// Calls take(stratum, its ordering) for each stratum that has values.
  template <class Take>
  void for_each_stratum(const Take& take) const;

  const StrataCells& cells_;
  std::optional<std::size_t> control_;
  const Runner& runner_;
  Complete rows_;
  Split by_cell_;

  // Made when a saddlepoint is first asked for. Against the rest, all groups share the urns.
  std::vector<Urn> urns_;
  std::vector<std::size_t> urn_strata_;
};

}  // namespace anomd
