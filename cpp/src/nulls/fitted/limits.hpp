// Tests by the null distributions that have a formula.
#pragma once

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/chance.hpp"

namespace anomd {

/// A sum over levels of products of mean weights and mean values. Permutation moves the total
/// between `effect` and `within`, but does not change it.
struct ProductSum {
  double effect;
  double within;
  double ww;       ///< the sum of squares of the weights
  double yy;       ///< the sum of squares of the values
  double rank;     ///< the effect's degrees of freedom
  double freedom;  ///< the total's degrees of freedom
  double ratio;    ///< the statistic R is ratio·effect/within
  double log_arrangements;
};

/// Under permutation the means are nearly bivariate normal, which makes the sum variance-gamma.
/// docs/method.md has the steps.
Test variance_gamma_test(const ProductSum& sum, double alpha);

/// The test by the beta distribution of a sum of squares' share of the total. For levels of m
/// values, chi-squared overstates the variance of H by m/(m − 1), and this does not (Wallace,
/// 1959).
Test share_test(const ProductSum& sum, double alpha);

Test f_test(double statistic, double df, double error_df, double alpha);

Test chi_squared_test(double statistic, double df, double alpha);

/// Turns the test of a square into that of its root, which has this `sign` and a symmetric
/// distribution.
Test signed_test(const Test& square, double sign, Alternative alternative);

/// The normal p-value of a sum with expectation zero. Each tail is moved by `correction` for
/// continuity.
Chance normal_pvalue(double sum, double variance, double correction, Alternative alternative);

/// The test of R by the papers' fit, VG(0, σ, 1, ν).
Test published_test(double statistic, double sigma, double nu, double alpha);

}  // namespace anomd
