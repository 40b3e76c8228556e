// The rows of a factorial model: their cells and covariates, and what a fit leaves of them.
#pragma once

#include "designs/crossing.hpp"
#include "summary/sample.hpp"

namespace anomd {

class ModelRows {
 public:
  ModelRows(const Problem& problem, const Model& model, const Options& options,
            const Runner& runner);

  /// The sums of products of a number for each row.
  [[nodiscard]] OnCells products(std::span<const double> variable) const;

  /// Those of the values, scaled and centred.
  [[nodiscard]] OnCells value_products() const;

  /// Those values less a fitted function. Any that only its rounding would part are made equal.
  /// The sample lasts until the next is asked for.
  Sample& less(const OnCells& fitted, Needs expected = {});

  /// A fitted function's value in each row.
  [[nodiscard]] Vector<double> at_rows(const OnCells& function) const;

  /// That of the values, and of the covariates as far as they enter this fit.
  [[nodiscard]] Noise noise(const OnCells& fitted) const;

  /// The chance that two values of one cell are equal, from a few thousand rows.
  [[nodiscard]] double tie_share() const;

  /// The interquartile range of what a fit leaves, from the same rows.
  [[nodiscard]] double quartile_range(const OnCells& fitted) const;

  [[nodiscard]] std::span<const double> covariate(std::size_t j) const { return covariates_[j]; }
  Sample& sample() { return sample_; }
  [[nodiscard]] const Sample& sample() const { return sample_; }

  Vector<OnCells> covariate_products;
  Vector<double> covariate_scales;

 private:
  const Options& options_;
  Buffer<double> values_;  ///< with NaN where a covariate is missing
  Sample sample_;
  Vector<Vector<double>> covariates_;    ///< of the complete rows, scaled and centred
  Vector<double> covariate_magnitudes_;  ///< as they were stored, but scaled
  Buffer<double> remainders_;
  std::optional<Sample> remainder_;
};

/// Throws if there are more covariates than a fit takes. It reads none of them.
void check_covariates(std::size_t count);

/// A copy of the values, with NaN where a covariate is missing. Infinite covariates are refused.
Buffer<double> masked_by(std::span<const std::span<const double>> covariates,
                         std::span<const double> values);

/// Whether the groups' own slopes on a covariate differ, markedly and beyond chance at 1%, given
/// the `residuals` of a fit with one slope.
bool slopes_differ(std::span<const double> covariate, const Sample& residuals);

}  // namespace anomd
