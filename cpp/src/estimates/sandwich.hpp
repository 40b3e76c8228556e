// The variance of a factorial term where each row has a spread of its own (MacKinnon and White,
// 1985). Cells alone cannot show a spread that grows along a covariate.
#pragma once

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
    double expected;         ///< the sum of squares, by HC3's weights
    double df;               ///< Box's, for the sum of squares
    double error_df;         ///< Satterthwaite's, for its expectation
    double inflation_error;  ///< the standard error of `inflation`, were the spreads equal
  };

  /// It reads the rows once for each of the term's degrees of freedom.
  [[nodiscard]] Term term(const Crossing::Projection& part) const;

 private:
  /// Σ over the rows of a function's square, times the row's variance by HC2.
  [[nodiscard]] double weighted_squares(const OnCells& function) const;

  const ModelRows& rows_;
  double pooled_;
  double kurtosis_ = 0;       ///< of the residuals
  Vector<double> variances_;  ///< of each row, by HC3
  // The sums of products of the variances by HC2, and of those times each covariate.
  OnCells products_;
  Vector<OnCells> covariate_products_;
};

/// A variance under the rows' own spreads, over that under their pooled one.
struct Inflation {
  double ratio;
  double error;           ///< its standard error, were the spreads equal
  double candidates = 1;  ///< how many such ratios were looked at

  /// Whether it is large enough to mislead, and plainly beyond chance.
  [[nodiscard]] bool is_plain() const;
  /// Whether it is that, or above a ratio so `great` that the pooled variance should not be risked.
  [[nodiscard]] bool misleads(double great) const;
};

/// How a squared residual is corrected for its row's leverage h (MacKinnon and White, 1985).
enum class Leverage : std::uint8_t {
  hc2,  ///< It is divided by 1 − h, which is unbiased where the spreads are equal.
  hc3,  ///< It is divided by (1 − h)², which is cautious.
};

/// A row's variance from its residual. A row that is fitted by a parameter of its own shows no
/// error, and takes the pooled variance.
inline double row_variance(double residual, double leverage, Leverage correction, double pooled) {
  constexpr double least_free = 1e-8;
  const double free = 1 - leverage;
  if (free < least_free) return pooled;
  return residual * residual / (correction == Leverage::hc2 ? free : free * free);
}

}  // namespace anomd
