// Least squares on groups, strata and covariates. The strata are taken out by centring, so that
// they may be many.
#pragma once

#include "anomd/shift.hpp"
#include "estimates/sandwich.hpp"
#include "estimates/spreads.hpp"

namespace anomd {

/// A number for each sorted row, scaled, less its stratum's mean.
struct Centred {
  Centred(std::span<const double> given, double scale, const Design& design, const Labels& labels);

  Vector<double> values;
  Vector<double> means;
};

/// A group's adjusted mean is what the fit expects of it at the covariates' means, averaged over
/// the strata of its linked set (Searle, Speed and Milliken, 1980). All is of the scaled values.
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

  struct SumVariance {
    Vector<double> matrix;
    /// By subject: of their residuals, as contrasts of the groups.
    ResidualProducts products;
    /// By row: each group's part in the expected sum of squares between the groups.
    Vector<double> parts;
  };

  /// One variance for all rows. Subjects stand for others, so their levels add to the error.
  [[nodiscard]] SumVariance pooled(bool subjects) const;
  /// Each row has a variance of its own, which is found from its residual.
  [[nodiscard]] SumVariance by_row(Leverage correction) const;
  [[nodiscard]] SumVariance by_row(int power) const {
    return by_row(power == 1 ? Leverage::hc2 : Leverage::hc3);
  }
  [[nodiscard]] SumVariance pooled(StrataKind kind) const {
    return pooled(kind == StrataKind::subjects);
  }
  /// The rows of a stratum may have any covariance. It runs low by (n − 1)/n for n subjects.
  [[nodiscard]] SumVariance by_subject() const;

  /// Of the adjusted means, row by row. Differences within a set need not be `with_levels`, which
  /// could dwarf them.
  [[nodiscard]] Vector<double> covariance(const SumVariance& sums, bool with_levels) const;

  /// The trace of C⁺S and that of its square, where S is the variance of the groups' sums.
  [[nodiscard]] std::pair<double, double> traces(const SumVariance& sums) const;

  /// For two groups, one over the variance of their difference, were that of the rows one.
  [[nodiscard]] double information() const { return gram_.front(); }

  Status status = Status::ok;
  Vector<std::uint32_t> sets;  ///< the number of each group's linked set
  std::size_t set_count = 0;
  double rank = 0;         ///< of the comparisons between groups
  double freedom = 0;      ///< of the residuals
  double variance = 0;     ///< of the residuals; zero if the fit is exact
  double between = 0;      ///< without covariates, the sum of squares between the groups
  double resolution = 0;   ///< how far rounding may have moved a mean
  Vector<double> anchors;  ///< a group's mean is its anchor plus its offset
  Vector<double> offsets;
  Vector<Centred> covariates;
  Vector<double> residuals;

 private:
  [[nodiscard]] std::size_t groups() const { return design_.levels(); }
  [[nodiscard]] std::size_t sums() const { return size_ + set_count; }
  [[nodiscard]] std::size_t set_of(std::size_t stratum) const {
    return sets[design_.cells(stratum).front().level];
  }
  void find_sets();
  void find_weights(const Centred& values);
  void find_residuals(const Centred& values, std::span<const double> coefficients);

  const Design& design_;
  Labels labels_;
  const Runner& runner_;
  std::size_t size_;          ///< the groups and the covariates
  std::vector<double> gram_;  ///< their sums of products within strata
  Vector<double> inverse_;    ///< a generalised one of that
  Vector<double> strata_in_set_;
  Vector<double> weights_;  ///< of the coefficients in each group's mean, row by row
  Vector<double> levels_;   ///< of each stratum, less their mean in its set
};

/// An F statistic with Box's degrees of freedom.
struct MeansTest {
  double statistic = undefined;
  double df = undefined;
  double error_df = undefined;
  double difference = undefined;  ///< of two groups' means, in the data's own unit
  double error = undefined;       ///< the standard error of that
};

/// Whether the adjusted means of a sample in uneven strata are equal, whatever the spreads. With
/// complete subjects it is Greenhouse and Geisser's test.
MeansTest adjusted_means_test(const Sample& sample);

/// For two groups, the difference and the interval that go with that test.
std::pair<double, Interval> adjusted_difference(const Sample& sample, double level,
                                                Alternative alternative);

}  // namespace anomd
