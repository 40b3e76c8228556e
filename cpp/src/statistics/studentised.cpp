// The limit of a studentised statistic.

#include "statistics/studentised.hpp"

#include <algorithm>
#include <cmath>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {

double Studentised::reported(double value) const { return unsigned_value(value); }

Test Studentised::limit_test(double alpha) const {
  const double square = unsigned_value(observed);
  Test test = std::isinf(error_df) ? chi_squared_test(square, df, alpha)
                                   : f_test(square, df, error_df, alpha);
  if (alternative) test = signed_test(test, observed, *alternative);
  anomd::hold_above(test, least_log_pvalue);
  return test;
}

void Studentised::hold_above(const Test& pooled) {
  // The pooled test has no direction, so one side gets half its p-value.
  const bool one_sided = alternative && *alternative != Alternative::two_sided;
  least_log_pvalue = std::max(least_log_pvalue, pooled.log_pvalue - std::log(one_sided ? 2 : 1));
}

}  // namespace anomd
