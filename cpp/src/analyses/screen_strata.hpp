// Van Elteren's sums for each group against the rest, or a control, from one ordering of each
// stratum.
#pragma once

#include <optional>
#include <vector>

#include "data/strata.hpp"

namespace anomd {

struct Within {
  Within(const ByStratum& rows, std::optional<std::size_t> control, const Runner& runner);

  struct Sums {
    double score = 0;
    double variance = 0;
    double third = 0;  ///< the score's cumulant, at its most skewed
    double rare = 0;   ///< the values outside the largest ties that the smaller sides expect
    double pairs = 0;
    double weighted_pairs = 0;

    [[nodiscard]] double auc() const { return 0.5 + score / weighted_pairs / 2; }
  };

  const ByStratum& rows;
  std::vector<Sums> groups;
};

}  // namespace anomd
