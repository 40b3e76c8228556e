// Null laws with a formula, and their critical values.
#pragma once

#include "anomd/result.hpp"
#include "nulls/effect.hpp"

namespace anomd {

/// A p-value with its logarithm, which outlives its underflow.
void set_log_pvalue(Test& test, double log_pvalue);

/// A law whose critical value is known already.
NullLaw fixed_law(double critical_value);

/// The asymptotic law about the mean.
Test asymptotic_test(const Effect& effect, double alpha);

/// The beta law of the groups' share of the ranks' sum of squares. For groups of m, chi-squared
/// overstates the variance of H by m / (m - 1), and this does not.
Test rank_share_test(const Effect& effect, double alpha);

Test f_test(double statistic, double df, double error_df, double alpha);

Test published_test(double statistic, PublishedFit fit, double alpha);

}  // namespace anomd
