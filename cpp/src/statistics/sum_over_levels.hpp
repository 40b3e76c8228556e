// What a measure's part and the squares of ranks have in common: both are a sum over levels of
// (Σw)·(the centre of y).
#pragma once

#include <cstddef>
#include <span>
#include <utility>

#include "designs/inverse.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "statistics/normal_limit.hpp"

namespace anomd {

struct SumOverLevels : Statistic {
  SumOverLevels(Profile profile, Terms kind) : Statistic(std::move(profile), kind) {
    has_limit_sampler = true;
  }

  [[nodiscard]] double combine(std::span<const Observation> sums) const override {
    return inverse != nullptr ? inverse->form(sums) : Statistic::combine(sums);
  }

  [[nodiscard]] LimitSampler limit_sampler(std::size_t first) const override {
    return normal_limit(*this, first, scale);
  }

  /// What the limits with a formula need to know of the sum.
  [[nodiscard]] ProductSum products() const {
    return {.effect = observed,
            .within = within,
            .ww = scores.ww,
            .yy = scores.yy,
            .rank = rank,
            .freedom = design->freedom(),
            .ratio = ratio,
            .log_arrangements = log_distinct_arrangements};
  }

  /// The rest of the total. What a permutation adds to the sum, it takes from this.
  double within = 0;
  double ratio = 1;  ///< A factor in what is reported.
  double scale = 1;  ///< The factor by which the data were scaled.
  /// In uneven strata the sum is a quadratic form in this matrix. Elsewhere there is none.
  const GeneralisedInverse* inverse = nullptr;
};

}  // namespace anomd
