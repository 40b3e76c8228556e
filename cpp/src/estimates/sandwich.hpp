// The variance of a factorial term where each row has a spread of its own (MacKinnon and White,
// 1985). Cells alone cannot show a spread that grows along a covariate.
#pragma once

#include "designs/crossing.hpp"
#include "runtime/buffer.hpp"
#include "summary/covariates.hpp"

namespace anomd {

class Sandwich {
 public:
  /// The `residuals` are those of the `whole` model, and have this `pooled` variance.
  Sandwich(const ModelRows& rows, const Crossing::Projection& whole, Vector<double> residuals,
           double pooled);

  /// A term's expected sum of squares under the rows' own variances, over that under the pooled
  /// one. It is one on average if the spreads are equal, since it takes HC2's weights.
  [[nodiscard]] double inflation(const Crossing::Projection& part) const;

  struct Term {
    double expected;         ///< The term's expected sum of squares, by HC3's weights.
    double df;               ///< Box's degrees of freedom for the sum of squares.
    double error_df;         ///< Satterthwaite's degrees of freedom for its expectation.
    double inflation_error;  ///< The standard error of `inflation`, were the spreads equal.
  };

  /// What the test of a term needs. This reads the rows once for each of the term's degrees of
  /// freedom.
  [[nodiscard]] Term term(const Crossing::Projection& part) const;

 private:
  /// Σ over the rows of a function's square, times the row's variance by HC2.
  [[nodiscard]] double weighted_squares(const OnCells& function) const;

  const ModelRows& rows_;
  double pooled_;
  double kurtosis_ = 0;       ///< The kurtosis of the residuals.
  Vector<double> variances_;  ///< Each row's variance, by HC3.
  // The `ModelRows::products` of the variances by HC2, and of those variances times each covariate.
  OnCells products_;
  Vector<OnCells> covariate_products_;
};

}  // namespace anomd
