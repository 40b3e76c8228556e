// Least squares on groups, strata and covariates. The strata are taken out by centring, so that
// they may be many.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "designs/factorised.hpp"
#include "estimates/leverage.hpp"
#include "estimates/residual_products.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// A number for each sorted row, scaled, less its stratum's mean.
struct Centred {
  Centred(std::span<const double> given, double scale, const Design& design, const Labels& labels);

  Vector<double> values;
  Vector<double> means;  ///< The mean that was taken from each stratum.
};

/// A group's adjusted mean is what the fit expects of it at the covariates' means, averaged over
/// the strata of its linked set (Searle, Speed and Milliken, 1980). Every figure here is of the
/// scaled values.
///
/// The means are linear in some sums: those of the products of the values with the groups'
/// indicators and the covariates, all centred within strata, and each set's mean level. The ways to
/// find their covariance differ only in what they assume of the variance of those sums.
class AdjustedFit {
 public:
  /// The sample's rows are sorted into the strata of the `design`, as are the covariates.
  AdjustedFit(const Sample& sample, const Design& design,
              std::span<const Buffer<double>> covariates);
  explicit AdjustedFit(const Sample& sample) : AdjustedFit(sample, *sample.design(), {}) {}

  /// An estimate of the variance of those sums.
  struct SumVariance {
    /// A square matrix, whose rows are the groups, the covariates and the sets, in that order.
    Vector<double> matrix;
    /// Only `by_subject` gives these: the products of the subjects' residuals, taken as contrasts
    /// of the groups.
    ResidualProducts products;
    /// Only `by_row` gives these: each group's part in the expected sum of squares between groups.
    Vector<double> parts;
  };

  /// All the rows have one variance. Strata that are subjects stand for others, so their levels add
  /// to the error.
  [[nodiscard]] SumVariance pooled(StrataKind kind) const;

  /// Each row has a variance of its own, which is found from its residual.
  [[nodiscard]] SumVariance by_row(Leverage correction) const;

  /// The rows of a stratum may have any covariance. The estimate runs low by (n − 1)/n for n
  /// subjects.
  [[nodiscard]] SumVariance by_subject() const;

  /// The covariance matrix of the adjusted means. Differences within a set need not be
  /// `with_levels`, whose variance could dwarf theirs.
  [[nodiscard]] Vector<double> covariance(const SumVariance& sums, bool with_levels) const;

  struct Traces {
    double trace;
    double square_trace;
  };

  /// The traces of C⁺S and of its square, where C holds the groups' sums of products within strata,
  /// and S is the variance of the groups' sums.
  [[nodiscard]] Traces traces(const SumVariance& sums) const;

  /// For two groups, one over the variance of their difference, if each row had a variance of one.
  [[nodiscard]] double information() const { return gram_.front(); }

  Status status = Status::ok;
  /// The number of each group's linked set. Groups are linked if a chain of shared strata joins
  /// them.
  Vector<std::uint32_t> sets;
  std::size_t set_count = 0;
  double rank = 0;     ///< How many independent comparisons there are between the groups.
  double freedom = 0;  ///< The residuals' degrees of freedom.
  Vector<Centred> covariates;

  // The rest are found only if the status is `ok`.
  double variance = 0;    ///< The residuals' variance, which is zero if the fit is exact.
  double between = 0;     ///< Without covariates, the sum of squares between the groups.
  double resolution = 0;  ///< If the fit is exact, how far rounding may have moved a mean.
  /// A group's adjusted mean is its anchor plus its offset.
  Vector<double> anchors;
  Vector<double> offsets;
  Vector<double> residuals;

 private:
  struct Sparse;
  struct CellTerms;
  [[nodiscard]] std::size_t groups() const { return design_.levels(); }
  [[nodiscard]] std::size_t sums() const { return size_ + set_count; }
  [[nodiscard]] std::size_t set_of(std::size_t stratum) const {
    return sets[design_.cells(stratum).front().level];
  }
  [[nodiscard]] Vector<double> products_with(const Centred& variable) const;
  [[nodiscard]] Factorised factorise() const;
  [[nodiscard]] double least_covariate_share(const Factorised& factors) const;
  void find_gram();
  void find_sets();
  void find_weights(const Centred& values);
  void find_residuals(const Centred& values, std::span<const double> coefficients);
  void find_variance(const Centred& values, Noise noise);

  void start_cell(std::size_t stratum, std::size_t group, CellTerms& cell) const;
  void add_cell(const CellTerms& cell, Vector<double>& matrix) const;

  const Design& design_;
  Labels labels_;
  const Runner& runner_;
  std::size_t size_;          ///< The number of coefficients: the groups, and then the covariates.
  std::vector<double> gram_;  ///< The matrix of their sums of products within strata.
  Vector<double> inverse_;    ///< A generalised inverse of `gram_`.
  Vector<double> strata_in_set_;
  Vector<double>
      weights_;  ///< A row for each group, with the weight of each coefficient in its mean.
  Vector<double> levels_;  ///< Each stratum's level, less the mean level of its set.
};

}  // namespace anomd
