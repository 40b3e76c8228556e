// Null laws with a formula, and their critical values.
#pragma once

#include <optional>

#include "anomd/result.hpp"
#include "nulls/counter.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// A law whose critical value is known already.
NullLaw fixed_law(double critical_value);

/// A sum over levels of products of mean weights and mean values, whose total with `within` is
/// fixed. Under permutation the means are nearly bivariate normal, which makes such a sum
/// variance-gamma; docs/method.md has the steps. R is `ratio`·sum/within.
Test variance_gamma_test(const Statistic& sum, double within, double ratio, double alpha);

/// The beta law of a sum of squares' share of the total. For levels of m values, chi-squared
/// overstates the variance of H by m/(m − 1), and this does not (Wallace, 1959).
Test share_test(const Statistic& sum, double alpha);

Test f_test(double statistic, double df, double error_df, double alpha);

Test chi_squared_test(double statistic, double df, double alpha);

/// From the test of a square to that of its root, which has this `sign` and a symmetric law.
Test signed_test(const Test& square, double sign, Alternative alternative);

/// The point that Student's law exceeds with chance p.
double student_isf(double p, double df);

/// For a sum with expectation zero, each tail moved by `correction` for continuity.
Chance normal_pvalue(double sum, double variance, double correction, Alternative alternative);

Test published_test(double statistic, PublishedFit fit, double alpha);

/// A sum over very many levels is nearly normal, so a few draws give its law. Nothing if these
/// draws are too lumpy for that.
std::optional<Test> fitted_test(const Statistic& sum, std::span<const double> draws, double third,
                                double tolerance, double alpha);

}  // namespace anomd
