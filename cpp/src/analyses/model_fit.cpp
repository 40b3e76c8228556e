#include "analyses/model_fit.hpp"

#include <cmath>
#include <cstddef>
#include <span>

#include "analyses/request.hpp"
#include "designs/crossing.hpp"
#include "estimates/spreads.hpp"
#include "measures/measure.hpp"
#include "summary/covariates.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/slopes.hpp"

namespace anomd {
namespace {

/// The residuals' sum of squares in a model of factors alone, from the `moments` of its values:
/// what lies within the cells, and what the fit misses of their means.
double squares_about_fit(const Moments& moments, const OnCells& fitted) {
  double squares = moments.within;
  for (std::size_t cell = 0; cell < moments.sizes.size(); ++cell) {
    squares += moments.sizes[cell] * std::pow(moments.offsets[cell] - fitted[cell], 2);
  }
  return squares;
}

}  // namespace

ModelFit::ModelFit(ModelRows& rows, const Crossing& crossing, const Request& request)
    : whole(crossing.whole()),
      products(rows.value_products()),
      fitted(whole.fitted(whole.coordinates(products))),
      freedom(static_cast<double>(rows.sample().summary.moments.n) - crossing.parameters()),
      noise(rows.noise(fitted)) {
  noise.roundings *= whole.condition();

  // Without covariates the fit is constant in each cell, so within the cells the values themselves
  // serve as the residuals. With them, the residuals are a new sample with a scale of its own.
  const std::size_t covariates = rows.covariate_products.size();
  const Sample& residuals = covariates > 0 ? rows.less(fitted) : rows.sample();
  const Moments& moments = residuals.summary.moments;
  const double rescaling = covariates > 0 ? moments.scale : 1;
  const double sum = covariates > 0 ? (moments.within + moments.between) / rescaling / rescaling
                                    : squares_about_fit(moments, fitted);
  squares = noise.cleared_squares(sum);

  if (covariates > 0 && has_residuals()) {
    const std::span<const double> values = residuals.rows().values;
    sandwich.emplace(rows, whole, Vector<double>(values.begin(), values.end()), pooled_variance());
  }
  // ANOVA's choice of test reads the spreads, even if the caller does not.
  const bool reads_spreads = request.check_spreads || measure_of(request).classical;
  if (request.equal_var && has_residuals() && reads_spreads) spreads = judge_spreads(residuals);
  for (std::size_t cell = 0; cell < moments.sizes.size(); ++cell) {
    const std::size_t size = moments.sizes[cell];
    // A cell of one value has no variance of its own, and takes that of all the residuals.
    cell_variances.push_back(size > 1 ? moments.squares(cell) / (size - 1) / (rescaling * rescaling)
                                      : pooled_variance());
  }
  for (std::size_t j = 0; j < covariates; ++j) {
    unequal_slopes.push_back(has_residuals() && slopes_differ(rows.covariate(j), residuals));
  }
}

}  // namespace anomd
