// The rows of a factorial model: their cells and covariates, and what a fit leaves of them.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/crossing.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The model's algebra is done on cells, and this class carries it to and from the rows. An
/// `OnCells` has an entry for each cell, and then one for each covariate. As a function, those are
/// the cell's level and the covariate's slope.
class ModelRows {
 public:
  ModelRows(const Problem& problem, const Model& model, const Options& options,
            const Runner& runner);

  /// For a `variable` with a number for each row: its sum in each cell, and its sum of products
  /// with each covariate.
  [[nodiscard]] OnCells products(std::span<const double> variable) const;

  /// The `products` of the values themselves, scaled and centred.
  [[nodiscard]] OnCells value_products() const;

  /// The scaled and centred values less a fitted function. Any that would differ only by the fit's
  /// rounding are made equal. The sample lasts until the next is asked for.
  Sample& less(const OnCells& fitted, Needs expected = {});

  /// A fitted function's value in each row.
  [[nodiscard]] Vector<double> at_rows(const OnCells& function) const;

  /// The rounding in the values, and in the covariates as far as they enter this fit.
  [[nodiscard]] Noise noise(const OnCells& fitted) const;

  /// The chance that two values of one cell are equal, judged by a sample of the rows.
  [[nodiscard]] double tie_share() const;

  /// The interquartile range of what a fit leaves, judged by the same sample.
  [[nodiscard]] double quartile_range(const OnCells& fitted) const;

  [[nodiscard]] std::span<const double> covariate(std::size_t j) const { return covariates_[j]; }
  Sample& sample() { return sample_; }
  [[nodiscard]] const Sample& sample() const { return sample_; }

  Vector<OnCells> covariate_products;  ///< The `products` of each covariate.
  Vector<double> covariate_scales;     ///< The power of two by which each was multiplied.

 private:
  void add_covariate(Vector<double> kept);
  [[nodiscard]] double rounding_constant(const OnCells& fitted) const;
  void subtract(const OnCells& fitted, double coarse);

  const Options& options_;
  Buffer<double> values_;  ///< If there are covariates, the values with NaN where one is missing.
  Sample sample_;
  Vector<Vector<double>> covariates_;    ///< They are of the complete rows, scaled and centred.
  Vector<double> covariate_magnitudes_;  ///< The greatest of each, scaled but not centred.
  // What `less` last left, and the sample that views it.
  Buffer<double> remainders_;
  std::optional<Sample> remainder_;
};

}  // namespace anomd
