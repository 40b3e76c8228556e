// Statistics of the groups' sums within strata of any composition.
#pragma once

#include "designs/links.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// Q_w'·M⁺·Q_y, for the groups' sums Q and one of the sums' matrices M. For two groups it may have
/// an `alternative`, and then takes the sign of the first's sum; or be `linear`, and that sum.
struct StrataForm : Statistic {
  StrataForm(const StrataRows& rows, const StrataSums& sums, StrataSums::Factor factor,
             const Sample& sample);

  /// Sets `observed`, once the kind of statistic has been chosen.
  void observe();

  /// Judges whether strata of unequal spread move the law of a part, and with `correct` allows for
  /// that in the limit.
  void judge_spreads(bool correct, const Runner& runner);

  [[nodiscard]] double combine(std::span<const Observation> totals) const override;
  [[nodiscard]] double reported(double value) const override;
  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override;
  [[nodiscard]] double quadratic(double value) const override;

  const StrataSums& sums;
  Linked linked;
  double form = 0;         ///< as it was observed
  double information = 0;  ///< M's first entry
  bool linear = false;
  // Of a part of a dispersion, which is reported as ratio·part/within.
  double within = undefined;
  double ratio = 1;
  bool misleads = false;  ///< the plain limit would reject far too often

 private:
  // The corrected limit.
  double stretch_ = 1;
  double df_ = 0;
  double squares_ = 0;
};

}  // namespace anomd
