// Null distributions with a formula, and their critical values.
#pragma once

#include "nulls/counter.hpp"

namespace anomd {

/// A distribution whose critical value is known already.
NullLaw known_critical_value(double critical_value);

/// A sum over levels of products of mean weights and mean values. Its total with `within` is fixed.
struct ProductSum {
  double effect;
  double within;
  double ww;  ///< the sums of squares of the weights and of the values
  double yy;
  double rank;     ///< the effect's degrees of freedom
  double freedom;  ///< the total's
  double ratio;    ///< R is ratio·effect/within
  double log_arrangements;
};

/// Under permutation the means are nearly bivariate normal, which makes the sum variance-gamma;
/// docs/method.md has the steps.
Test variance_gamma_test(const ProductSum& sum, double alpha);

/// The beta distribution of a sum of squares' share of the total. For levels of m values,
/// chi-squared overstates the variance of H by m/(m − 1), and this does not (Wallace, 1959).
Test share_test(const ProductSum& sum, double alpha);

Test f_test(double statistic, double df, double error_df, double alpha);

Test chi_squared_test(double statistic, double df, double alpha);

/// From the test of a square to that of its root, which has this `sign` and a symmetric
/// distribution.
Test signed_test(const Test& square, double sign, Alternative alternative);

/// The point that Student's distribution exceeds with chance p.
double student_isf(double p, double df);

/// For a sum with expectation zero, each tail moved by `correction` for continuity.
Chance normal_pvalue(double sum, double variance, double correction, Alternative alternative);

/// For the energy statistic, whose mean is `unit` times its degrees of freedom.
Test energy_test(const Statistic& sum, std::span<const Stretch> stretches, double unit,
                 double alpha);

Test published_test(double statistic, double sigma, double nu, double alpha);

/// A sum over very many levels is nearly normal, so a few draws and its `third` cumulant give its
/// distribution. Nothing if these draws are too lumpy for that.
std::optional<Test> fitted_test(const Statistic& sum, std::span<const double> draws, double third,
                                double tolerance, double alpha);

}  // namespace anomd
