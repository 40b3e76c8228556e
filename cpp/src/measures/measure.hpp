// What a measure of dispersion must supply. Nothing outside a measure's own file knows its weights
// from another's. docs/architecture.md lists the steps of adding one, and gmd.cpp is the one
// to copy.
//
// A measure gives each value y a weight w, such that
//
//     total = Σ w·y
//
// is n times the dispersion of all the values together. The weights must add to zero, and must not
// fall as the value rises. Because the total is linear in y, it splits exactly about any centre c
// and the groups' own centres c_g:
//
//     total = Σ w·(c_g − c) + Σ w·(y − c_g) = between + within.
//
// `Partition` does that splitting for every design, and the tests follow from it. A measure only
// says what its weights are, and does so twice: as sums that come from a `Summary`, which serve one
// factor and distributed data, and row by row, which serves strata and permutation. The two must
// agree.
//
// Throughout, y is a value times `Moments::scale`, and a group's anchor is `Moments::anchors`, its
// mean to within rounding.
#pragma once

#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "runtime/buffer.hpp"
#include "summary/needs.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// The sums of a measure's weights that a one-way analysis needs.
struct WeightSums {
  /// Σw over each group, including those that are empty.
  Vector<double> groups;
  /// Σ w·(y − its group's anchor), over all the values.
  double within = 0;
  /// Σw² and Σw⁴ over all the values. They give the variance and the kurtosis of the weights.
  double squares = 0;
  double fourths = 0;
  /// Σw over the `upper_half(summary)` greatest values. It is read only about the median.
  double upper = 0;
};

/// One term of a design: so many `levels` are compared within each of so many `strata`, with `n`
/// values in all. A one-way design has one stratum, and its groups are the levels.
struct Shape {
  double n;
  double levels;
  double strata;
};

/// What the sums in a table's rows are divided by to give their means, as degrees of freedom do in
/// ANOVA. The ratio R is (effect's sum / `effect`) / (within sum / `within`).
struct Divisors {
  double effect;
  double within;
};

/// The degrees of freedom of ANOVA.
inline Divisors usual_divisors(Shape shape, Center /*center*/) {
  return {.effect = shape.levels - 1, .within = shape.n - shape.levels - (shape.strata - 1)};
}

/// The variance-gamma distribution VG(0, sigma, 1, nu) that a paper fitted to the ratio R.
struct PublishedFit {
  double sigma;
  double nu;
};

/// A measure of dispersion. It must give `pairing`, `sums` and `weights`, and `needs` unless the
/// moments are enough. The other members have defaults that suit weights like ranks.
struct Dispersion {
  /// The parts of the summary that `sums` reads about the mean. The moments are always there, and
  /// `needs_about` adds what the median takes.
  Needs needs;

  /// What the weights about the mean are made of: ranks, sides or the values themselves. They must
  /// be a + b·score for the first score that the `Pairing` names, since the moments of the
  /// permutation distribution are found from those scores and not from `weights`. Any other weights
  /// need a new `Pairing`, scored in `TieScorer`.
  Pairing pairing;

  /// The power of the data's unit that Σ w·y carries. It is 1 if the weights are pure numbers, and
  /// 2 if they have the unit of the values.
  int degree = 1;

  /// Whether the weights are y − mean, so that the analysis is Fisher's ANOVA. Its limit is then F,
  /// and its `sums` must be about the groups' true means, and not their anchors.
  bool classical = false;

  /// Whether `sums` and `weights` also serve the median. If not, that centre is refused.
  bool splits_about_median = true;

  /// A factorial model weighs its residuals, and that test holds its level only if two conditions
  /// are met. With m values for each of the model's parameters, they are
  ///
  ///     m ≥ values_a_parameter,
  ///     residual variance / the variance that the residuals' quartiles imply ≤ outliers_borne·√m.
  ///
  /// Otherwise the default tests the means. Calibrate both by benchmarks/factorial.py.
  double values_a_parameter = 3;
  double outliers_borne = 2;

  /// The beta curve through the permutation moments ends at this many times the total. Ending at
  /// the total itself makes far p-values too small, and having no end makes them too large.
  /// Calibrate it by benchmarks/real_tails.py.
  double curve_end = 1.25;

  /// Returns the sums of the weights about this centre, from the summary alone. The summary has
  /// `needs_about(center)`.
  WeightSums (*sums)(const Summary& summary, Center center);

  /// Writes the weight of each of `sample.rows()` to `out`. A counted row gets the weight of one of
  /// its values. The summary has `needs_about(center)`, except that it may lack its rank sums.
  void (*weights)(const Sample& sample, Center center, std::span<double> out);

  /// Returns the divisors of one term and of the within part. They enter the table's means, R and
  /// omega. They enter no p-value but those of `Method::published` and `Method::simulation`.
  Divisors (*divisors)(Shape shape, Center center) = usual_divisors;

  /// Returns the fit behind `Method::published`, or nothing for a design that has none. It is null
  /// if no design has one.
  std::optional<PublishedFit> (*published)(Shape shape, Center center) = nullptr;

  // The rest is the same for every measure.

  /// The parts of the summary that a partition about this centre reads.
  [[nodiscard]] Needs needs_about(Center center) const {
    if (center == Center::mean) return needs;
    return {.ranks = needs.ranks, .sides = true, .medians = true, .quantiles = true};
  }

  /// The result of `sums`, with `within` moved from the groups' anchors to their true means.
  [[nodiscard]] WeightSums sums_about_means(const Summary& summary, Center center) const;

  /// The result of `published`. Throws where the papers give no fit.
  [[nodiscard]] PublishedFit published_fit(Shape shape, Center center) const;

  /// Returns a sum Σ w·y, of values that were multiplied by `scale`, to the data's own unit.
  [[nodiscard]] double unscaled(double sum, double scale) const {
    for (int power = 0; power < degree; ++power) sum /= scale;
    return sum;
  }

  /// The row of a table for such a sum: the sum, its divisor and its mean, in the data's own unit.
  [[nodiscard]] Term row(double sum, double divisor, double scale) const {
    return {unscaled(sum, scale), divisor, unscaled(sum / divisor, scale)};
  }
};

extern const Dispersion gini_mean_difference;     ///< ANOMD, in gmd.cpp.
extern const Dispersion mean_absolute_deviation;  ///< ANOMAD, in mad.cpp.
extern const Dispersion squared_deviation;        ///< ANOVA, in variance.cpp.

/// The measure that the options name. Throws if it has no partition about their centre.
const Dispersion& measure_of(const Options& options);

}  // namespace anomd
