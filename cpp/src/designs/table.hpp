// From sums to the rows of a result.
#pragma once

#include "anomd/result.hpp"
#include "designs/complete.hpp"
#include "nulls/effect.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// A sum of scaled values in the data's own unit.
double unscaled(double sum, double scale, int degree);

/// Sets the counts and status. If the data can be analysed, returns true with their moments.
bool begin_analysis(const Complete& complete, const Runner& runner, Outcome& outcome,
                    Summary& summary);

/// Fills the groups, about their medians if the summary has them.
void describe_groups(const Summary& summary, Outcome& outcome);

/// Writes the terms of a table from scaled sums.
class Tabulator {
 public:
  Tabulator(double total, double within, double within_divisor, double scale, int degree)
      : total_(total),
        within_(within),
        within_divisor_(within_divisor),
        scale_(scale),
        degree_(degree) {}

  [[nodiscard]] Term plain(double sum, double divisor) const;

  /// Sets what the options and this table decide of the effect, and tests it.
  [[nodiscard]] Term tested(Effect& effect, const Options& options, const Runner& runner) const;

 private:
  double total_;
  double within_;
  double within_divisor_;
  double scale_;
  int degree_;
};

}  // namespace anomd
