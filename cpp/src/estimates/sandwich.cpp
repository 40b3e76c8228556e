// The passes over the rows that give a term its sandwich variance.

#include "estimates/sandwich.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "anomd/analysis.hpp"
#include "data/labels.hpp"
#include "designs/crossing.hpp"
#include "designs/factorised.hpp"
#include "estimates/leverage.hpp"
#include "runtime/buffer.hpp"
#include "summary/covariates.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Each row's leverage, which is the sum of the squares of the basis functions there. The
/// covariates come last in the whole model, so the functions before them are constant within each
/// cell.
Vector<double> leverages_of(const ModelRows& rows, const Crossing::Projection& whole) {
  const std::size_t covariates = rows.covariate_products.size();
  const std::size_t cells = rows.sample().rows().groups();
  OnCells of_cells(cells + covariates);
  for (std::size_t j = 0; j < whole.rank() - covariates; ++j) {
    const OnCells basis = whole.basis(j);
    for (std::size_t c = 0; c < cells; ++c) of_cells[c] += basis[c] * basis[c];
    rows.sample().runner.checkpoint();
  }
  Vector<double> leverages = rows.at_rows(of_cells);
  for (std::size_t j = whole.rank() - covariates; j < whole.rank(); ++j) {
    const Vector<double> basis = rows.at_rows(whole.basis(j));
    for (std::size_t i = 0; i < basis.size(); ++i) leverages[i] += basis[i] * basis[i];
    rows.sample().runner.checkpoint();
  }
  return leverages;
}

}  // namespace

Sandwich::Sandwich(const ModelRows& rows, const Crossing::Projection& whole,
                   Vector<double> residuals, double pooled)
    : rows_(rows), pooled_(pooled), variances_(std::move(residuals)) {
  const Labels& labels = rows.sample().rows().labels;
  const double n = rows.sample().summary.moments.n;
  const Vector<double> leverages = leverages_of(rows, whole);
  // `variances_` holds the residuals until each is replaced here.
  Vector<double> unbiased(leverages.size());
  for (std::size_t i = 0; i < leverages.size(); ++i) {
    const double residual = variances_[i];
    unbiased[i] = row_variance(residual, leverages[i], Leverage::hc2, pooled);
    variances_[i] = row_variance(residual, leverages[i], Leverage::hc3, pooled);
    const double relative = unbiased[i] / pooled;
    kurtosis_ += count_at(labels, i) * relative * relative / n;
  }
  products_ = rows.products(unbiased);
  Vector<double> weighted(unbiased.size());
  for (std::size_t j = 0; j < rows.covariate_products.size(); ++j) {
    std::ranges::transform(unbiased, rows.covariate(j), weighted.begin(), std::multiplies{});
    covariate_products_.push_back(rows.products(weighted));
  }
}

double Sandwich::weighted_squares(const OnCells& function) const {
  const std::size_t cells = function.size() - covariate_products_.size();
  const std::span of_cells = std::span(function).first(cells);
  double sum = 0;
  for (std::size_t c = 0; c < cells; ++c) sum += products_[c] * function[c] * function[c];
  for (std::size_t j = 0; j < covariate_products_.size(); ++j) {
    const OnCells& products = covariate_products_[j];
    sum += function[cells + j] * (inner(of_cells, products) + inner(function, products));
  }
  return sum;
}

double Sandwich::inflation(const Crossing::Projection& part) const {
  double expected = 0;
  for (std::size_t j = 0; j < part.rank(); ++j) {
    expected += weighted_squares(part.basis(j));
    rows_.sample().runner.checkpoint();
  }
  return expected / (part.rank() * pooled_);
}

// The traces are those of V = Σ σ²·bb' over the rows, where b has the term's basis functions at a
// row.
Sandwich::Term Sandwich::term(const Crossing::Projection& part) const {
  const Sample& sample = rows_.sample();
  const double k = part.rank();
  Vector<OnCells> bases;
  Vector<double> leverages(variances_.size());
  double trace = 0;
  double square_trace = 0;
  for (std::size_t j = 0; j < part.rank(); ++j) {
    bases.push_back(part.basis(j));
    Vector<double> weighted = rows_.at_rows(bases.back());
    for (std::size_t i = 0; i < weighted.size(); ++i) {
      leverages[i] += weighted[i] * weighted[i];
      weighted[i] *= variances_[i] / pooled_;
    }
    const OnCells products = rows_.products(weighted);
    for (std::size_t other = 0; other <= j; ++other) {
      const double entry = inner(bases[other], products);
      if (other == j) trace += entry;
      const double copies = other == j ? 1 : 2;  // V is symmetric.
      square_trace += copies * entry * entry;
    }
  }
  // The term rests, in effect, on one over this many rows.
  double concentration = 0;
  for (std::size_t i = 0; i < leverages.size(); ++i) {
    concentration += count_at(sample.rows().labels, i) * std::pow(leverages[i] / k, 2);
  }
  const double unevenness = std::max(concentration - 1.0 / sample.summary.moments.n, 0.0);
  return {.expected = trace * pooled_,
          .df = trace * trace / square_trace,
          .error_df = 1 / concentration,
          .inflation_error = std::sqrt(std::max(kurtosis_ - 1, 0.0) * unevenness)};
}

}  // namespace anomd
