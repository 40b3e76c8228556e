// The answer for one term of a factorial model, with subjects or without.
#pragma once

#include "analyses/description.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "estimates/spreads.hpp"
#include "measures/measure.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {

/// The table's `effect` is the term's type II part, and its groups are the model's cells.
struct TermAnswer : Table {
  ScaledGroups scaled;
  Spreads spreads;
  /// The other terms determine this one. They may share its status of `aliased`, since the model
  /// cannot then be fitted, so this says which term is at fault.
  bool aliased = false;
  /// The test rests on each row's own variance, and not on a pooled one.
  bool own_variances = false;

  // These three are for a covariate.
  double slope = undefined;
  Interval slope_interval{undefined, undefined};
  bool unequal_slopes = false;  ///< the slope differs between the cells

  /// A term that has not been analysed yet.
  static TermAnswer of_cells(const Description& cells) {
    TermAnswer answer{Table{cells}};
    answer.scaled = cells.scaled;
    return answer;
  }

  void mark_aliased() {
    status = Status::aliased;
    aliased = true;
    effect.divisor = 0;  // The public `Table` has no other way to say so.
  }

  /// Sets the rows of the table from the term's sums, which are of the values times `scale`. The
  /// term's error stratum has so many independent `units`.
  void set_table(const Dispersion& measure, const ProductSum& sum, double scale, double units) {
    error_df = sum.freedom - sum.rank;
    const double noise = sum.within / error_df;
    effect = measure.row(sum.effect, sum.rank, scale);
    within = measure.row(sum.within, error_df, scale);
    total = measure.row(sum.effect + sum.within, sum.freedom, scale);
    effect.eta = sum.effect / (sum.effect + sum.within);
    effect.omega = (sum.effect - sum.rank * noise) / (sum.effect + (units - sum.rank) * noise);
  }
};

}  // namespace anomd
