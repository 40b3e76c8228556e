// What the studentised statistics share. In these each level has a variance of its own, so that
// they test the centres alone.
#pragma once

#include <cmath>
#include <utility>

#include "anomd/result.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// An F statistic, or chi-squared if `error_df` is infinite. Its observed value is NaN where the
/// groups have too little variance to go by. With an `alternative`, that value is the signed root.
struct Studentised : Statistic {
  explicit Studentised(Profile profile) : Statistic(std::move(profile), Terms::of_members) {}

  [[nodiscard]] double reported(double value) const override;
  [[nodiscard]] Test limit_test(double alpha) const override;

  /// Keeps the limit's p-value from falling below that of a test which pools the spreads.
  void hold_above(const Test& pooled);

  double df = undefined;
  double error_df = undefined;
  /// The limit's p-value is held above the chance with this logarithm.
  double least_log_pvalue = -HUGE_VAL;

 private:
  /// The F or chi-squared statistic that a value stands for.
  [[nodiscard]] double unsigned_value(double value) const {
    return alternative ? value * value : value;
  }
};

}  // namespace anomd
