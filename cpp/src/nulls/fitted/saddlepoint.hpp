// The permutation distribution of one sample's sum of scores, with no draws and into any tail.
#pragma once

#include "nulls/counter.hpp"

namespace anomd {

/// The size and shape of a population of scores.
struct Population {
  double size = 0;
  double mean = 0;
  double variance = 0;
  double skewness = 0;
  double excess = 0;  ///< its kurtosis less 3

  static Population of(std::span<const Tie> ties);

  /// Rank scores with this Σr² at their most skewed: were all their ties one, at one end.
  static Population of_tied_ranks(double size, double squares);

  /// The skewness and excess kurtosis of the sum of `count` scores drawn without replacement.
  [[nodiscard]] std::pair<double, double> shape_of_sum(double count) const;

  /// About how far the logarithm of the normal tail at `z` may lie below that sum's (Cramér, 1938).
  /// With `finite`, the same for a distribution that allows for the finite total, as the beta
  /// distribution does.
  [[nodiscard]] double normal_error(double count, double z, bool finite = false) const;
};

/// The share of the values that would lie outside that tie.
double rare_share(double size, double squares);

/// As `Population::normal_error`, for a sum that expects only so many `rare` values and so moves in
/// steps.
double error_of_steps(double rare, double z);

/// The rank scores 2·rank − n − 1 of these ties of `n` values, each times `factor`.
Vector<Tie> rank_scores_of(Vector<Tie> ties, double n, double factor = 1);

/// Scores to draw from without replacement.
class Urn {
 public:
  /// The ties ascend.
  explicit Urn(Vector<Tie> ties);

  /// log P(sign·S ≥ sign·sum), for the sum S of `count` scores.
  [[nodiscard]] double log_tail(double count, double sum, double sign) const;

  /// So many scores from an urn: at least one, and not all.
  struct Sample {
    const Urn* urn;
    double count;
  };

  /// The same for the sum of independent samples, such as a group's in each stratum. The scores
  /// of each urn must have a mean of zero.
  static double log_tail(std::span<const Sample> samples, double sum, double sign);

  Population population;

 private:
  /// The cumulant function of the number and the sum of scores that are each taken independently,
  /// less the number's target, with its gradient and Hessian in their parameters a and t.
  struct Cumulants {
    double value = 0;
    double a = 0;
    double t = 0;
    double aa = 0;
    double at = 0;
    double tt = 0;
  };
  struct Extreme {
    double sum;
    double count;  ///< of the last tie that it reaches,
    double taken;  ///< and how many of those it takes
  };

  [[nodiscard]] Extreme extreme(double count, double sign) const;
  /// The logarithm of the chance of that extreme.
  [[nodiscard]] double log_chance(double count, double sign) const;
  [[nodiscard]] double step_of_rare_values() const;
  [[nodiscard]] Cumulants cumulants(double count, double a, double t, double unit) const;
  static double saddlepoint(std::span<const Sample> samples, double sum, double sign, double step);
  void fill_bins() const;

  Vector<Tie> ties_;    ///< centred
  Vector<Tie> before_;  ///< the sum and the count of the scores before each tie, then of all
  double step_ = 0;     ///< between neighbouring sums, as far as they lie on a lattice
  mutable Vector<Population> bins_;  ///< neighbouring scores, taken as normal about their mean
};

/// The sum of a sample of scores. Where most scores are equal, the sum moves in steps with the
/// number of others drawn, so that number is given its exact, hypergeometric distribution.
class SampleSum {
 public:
  explicit SampleSum(Vector<Tie> ties, int depth = 0);

  /// As for an `Urn`.
  [[nodiscard]] double log_tail(double count, double sum, double sign) const;

  /// For scores that sum to zero.
  [[nodiscard]] Chance pvalue(double count, double sum, Alternative alternative) const;

 private:
  [[nodiscard]] const Urn& whole() const { return whole_ ? *whole_ : whole_.emplace(ties_); }

  Vector<Tie> ties_;
  Tie common_{0, 0};
  int depth_;
  /// Less the common score. Most of them may be equal in turn, as small counts are.
  std::unique_ptr<SampleSum> others_;
  Population of_others_;
  mutable std::optional<Urn> whole_;
};

}  // namespace anomd
