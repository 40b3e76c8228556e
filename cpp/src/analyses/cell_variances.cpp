// The term's coordinates have the covariance V = Σ n·σ²·bb'. The sum is over the cells, and b has
// the term's basis functions at a cell's mean. What covariates add within the cells gets the pooled
// variance.

#include "analyses/cell_variances.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include "analyses/model_fit.hpp"
#include "designs/crossing.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "summary/covariates.hpp"

namespace anomd {
namespace {

/// One of the term's basis functions, at each cell's mean of the covariates.
OnCells basis_at_cell_means(const ModelRows& rows, const Crossing::Projection& part,
                            std::size_t index) {
  const auto& sizes = rows.sample().summary.moments.sizes;
  const std::size_t cells = sizes.size();
  OnCells function = part.basis(index);
  for (std::size_t c = 0; c < cells; ++c) {
    const double n = sizes[c];
    if (n == 0) continue;
    for (std::size_t x = cells; x < function.size(); ++x) {
      function[c] += function[x] * rows.covariate_products[x - cells][c] / n;
    }
  }
  return function;
}

struct TermCovariance {
  Vector<double> leverages;  ///< each cell's n·b'b, which is its share of the term
  /// The trace of V². It is absent if the model is too large to form V.
  std::optional<double> square_trace;
};

TermCovariance term_covariance(const ModelRows& rows, const ModelFit& fit,
                               const Crossing::Projection& part) {
  const auto& sizes = rows.sample().summary.moments.sizes;
  const std::size_t cells = sizes.size();
  const std::size_t k = part.rank();
  const double pooled = fit.pooled_variance();
  const bool forms_matrix = k * k * cells <= threshold::products_for_box;
  Vector<OnCells> basis;
  Vector<double> leverages(cells);
  double square_trace = 0;
  for (std::size_t j = 0; j < k; ++j) {
    rows.sample().runner.checkpoint();
    OnCells b = basis_at_cell_means(rows, part, j);
    for (std::size_t c = 0; c < cells; ++c) leverages[c] += sizes[c] * b[c] * b[c];
    if (!forms_matrix) continue;
    basis.push_back(std::move(b));
    for (std::size_t i = 0; i <= j; ++i) {
      double entry = i == j ? pooled : 0;
      for (std::size_t c = 0; c < cells; ++c) {
        entry += sizes[c] * (fit.cell_variances[c] - pooled) * basis[i][c] * basis[j][c];
      }
      const double copies = i == j ? 1 : 2;  // V is symmetric.
      square_trace += copies * entry * entry;
    }
  }
  if (!forms_matrix) return {.leverages = std::move(leverages)};
  return {.leverages = std::move(leverages), .square_trace = square_trace};
}

}  // namespace

CellVariancesTest test_by_cell_variances(const ModelRows& rows, const ModelFit& fit,
                                         const Crossing::Projection& part, double squares,
                                         double alpha) {
  const auto& sizes = rows.sample().summary.moments.sizes;
  const TermCovariance covariance = term_covariance(rows, fit, part);
  const double pooled = fit.pooled_variance();
  const double pooled_trace = part.rank() * pooled;

  double trace = 0;
  double noise = 0;  // half the variance of the trace
  double square_trace_bound = 0;
  // The part of the trace that has no cell's own variance to rest on, and borrows the pooled one.
  double borrowed = pooled_trace;
  for (std::size_t c = 0; c < sizes.size(); ++c) {
    if (sizes[c] < 2) continue;
    const double own = covariance.leverages[c] * fit.cell_variances[c];
    borrowed -= covariance.leverages[c] * pooled;
    trace += own;
    noise += own * own / (sizes[c] - 1);
    square_trace_bound += own * fit.cell_variances[c];
  }
  borrowed = std::max(borrowed, 0.0);
  trace += borrowed;
  // Without any variance there is no test. This one's p-value is never the larger of two.
  if (!(trace > 0)) return {.test = {.log_pvalue = -HUGE_VAL}, .inflation = 0};

  const double square_trace =
      covariance.square_trace.value_or(square_trace_bound + borrowed * pooled);
  const double df = std::max(trace * trace / square_trace, 1.0);
  const double error_df =
      std::min(trace * trace / (noise + borrowed * borrowed / fit.freedom), fit.freedom);
  return {.test = f_test(squares / trace, df, error_df, alpha), .inflation = trace / pooled_trace};
}

}  // namespace anomd
