// P-values of the tests that have a direction.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "anomd/result.hpp"
#include "nulls/effect.hpp"

namespace anomd {

/// `effect.sum` is the smaller sample's sum of scores; `mirrored` if that is the second sample.
Test test_rank_sum(const Effect& effect, bool mirrored, const Options& options,
                   const Runner& runner);

inline void set_least_pvalue(Test& test, double log_arrangements, const Options& options) {
  if (test.method != Method::exact && test.method != Method::permutation) return;
  test.least_pvalue =
      (options.alternative == Alternative::two_sided ? 2 : 1) * std::exp(-log_arrangements);
}

/// Nonzero differences, each with a score that is twice its part in the statistic.
struct Signs {
  std::vector<std::int64_t> scores;  ///< ascending
  double sum = 0;                    ///< of the scores with their signs
  double variance = 0;               ///< of that sum, for the normal law
};

Test test_signs(const Signs& signs, const Options& options, const Runner& runner);

}  // namespace anomd
