// Upper tails of the classical distributions, as natural logarithms, which stay finite where the
// tails themselves would underflow. Each keeps its relative accuracy in both tails, returns NaN for
// NaN, and never throws.
#pragma once

namespace anomd {

/// log P(Z > z) for a standard normal Z.
double normal_log_sf(double z);

/// The z with log P(Z > z) = log_p.
double normal_log_isf(double log_p);

/// log P(X > x) for a chi-squared X with `df` degrees of freedom.
double chi2_log_sf(double x, double df);

/// The x with log P(X > x) = log_p.
double chi2_log_isf(double log_p, double df);

/// log P(B > x) for B ~ Beta(a, b). `rest` is 1 - x, which a caller often knows to more digits.
double beta_log_sf(double x, double rest, double a, double b);

/// A point between 0 and 1, which keeps its accuracy near either end.
struct BetaPoint {
  double x;
  double rest;  ///< 1 - x, to full relative accuracy
};

/// The point with log P(B > x) = log_p.
BetaPoint beta_log_isf(double log_p, double a, double b);

}  // namespace anomd
