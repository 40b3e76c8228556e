// The least-squares fit of a whole factorial model, and what its residuals show.
#pragma once

#include <optional>

#include "analyses/request.hpp"
#include "data/rounding.hpp"
#include "designs/crossing.hpp"
#include "estimates/sandwich.hpp"
#include "estimates/spreads.hpp"
#include "runtime/buffer.hpp"
#include "summary/covariates.hpp"

namespace anomd {

/// All sums are of the scaled and centred values.
struct ModelFit {
  ModelFit(ModelRows& rows, const Crossing& crossing, const Request& request);

  /// False if the model fits exactly, but for rounding.
  [[nodiscard]] bool has_residuals() const { return squares > 0; }
  [[nodiscard]] double pooled_variance() const { return squares / freedom; }

  Crossing::Projection whole;  ///< on all the terms together
  OnCells products;            ///< of the values with the cells' indicators and the covariates
  OnCells fitted;
  double freedom;      ///< the residuals' degrees of freedom
  Noise noise;         ///< how much rounding the fit may hold
  double squares = 0;  ///< the residuals' sum of squares

  Vector<double> cell_variances;  ///< of each cell's residuals
  Spreads spreads;                ///< of the cells' residuals, if they were judged
  /// For each covariate, whether its slope differs between the cells.
  Vector<bool> unequal_slopes;
  std::optional<Sandwich> sandwich;  ///< with covariates, unless the fit is exact
};

}  // namespace anomd
