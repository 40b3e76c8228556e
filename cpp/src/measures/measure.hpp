// What a measure of dispersion is to the engine: weights, divisors, and perhaps a published fit.
// Nothing outside a measure's own file knows its weights from another's.
#pragma once

#include "summary/sample.hpp"

namespace anomd {

/// Sums of the weights of scaled values.
struct WeightSums {
  Vector<double> groups;
  double within = 0;  ///< Σ w·(value − its group's anchor)
  double squares = 0;
  double fourths = 0;
  double upper = 0;  ///< about the median: Σw over the upper half
};

/// One term of a design: `levels` are compared in each of `strata`, with n values in all.
struct Shape {
  double n;
  double levels;
  double strata;
};

struct Divisors {
  double effect;
  double within;
};

/// The degrees of freedom of ANOVA.
inline Divisors usual_divisors(Shape shape, Center /*center*/) {
  return {shape.levels - 1, shape.n - shape.levels - (shape.strata - 1)};
}

/// R is VG(0, sigma, 1, nu) by the papers.
struct PublishedFit {
  double sigma;
  double nu;
};

struct Dispersion {
  Needs needs;             ///< for `sums`, about the mean
  Pairing pairing;         ///< what its weights about the mean are made of
  int degree = 1;          ///< the power of the data's unit that a sum carries
  bool classical = false;  ///< the weights are the deviations: the limit is F, about the mean only

  /// For the weights of a factorial model's residuals to hold their level: the values that it needs
  /// for each parameter, and the most that the residuals' variance may be, over that of their bulk
  /// and the root of that number. Study: benchmarks/factorial.py.
  double values_a_parameter = 3;
  double outliers_borne = 2;

  /// The curve through the permutation moments ends at this many times the total. At the total
  /// itself it is too bold, and with no end too timid. Study: benchmarks/real_tails.py.
  double curve_end = 1.25;

  WeightSums (*sums)(const Summary& summary, Center center);
  /// The weight of each scaled value. The summary need not have its ranks.
  void (*weights)(const Sample& sample, Center center, std::span<double> out);
  Divisors (*divisors)(Shape shape, Center center) = usual_divisors;
  std::optional<PublishedFit> (*published)(Shape shape, Center center) = nullptr;

  [[nodiscard]] Needs needs_about(Center center) const {
    return center == Center::mean
               ? needs
               : Needs{.ranks = needs.ranks, .sides = true, .medians = true, .quantiles = true};
  }

  /// `sums`, with `within` moved from the anchors to the true means.
  [[nodiscard]] WeightSums sums_about_means(const Summary& summary, Center center) const;

  /// Throws where the papers give none.
  [[nodiscard]] PublishedFit published_fit(Shape shape, Center center) const;

  /// A sum of scaled values in the data's own unit.
  [[nodiscard]] double unscaled(double sum, double scale) const {
    for (int power = 0; power < degree; ++power) sum /= scale;
    return sum;
  }

  [[nodiscard]] Term row(double sum, double divisor, double scale) const {
    return {unscaled(sum, scale), divisor, unscaled(sum / divisor, scale)};
  }
};

extern const Dispersion gini_mean_difference;
extern const Dispersion mean_absolute_deviation;
extern const Dispersion squared_deviation;

/// Throws if the measure has no such centre.
const Dispersion& measure_of(const Options& options);

}  // namespace anomd
