// What a measure of dispersion is to the engine: weights, divisors, and perhaps a published fit.
// Nothing outside measures.cpp knows one measure's weights from another's.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "anomd/options.hpp"
#include "summary/summary.hpp"

namespace anomd {

struct MeasureTraits {
  Needs needs;     ///< for `weight_sums`
  int degree;      ///< the power of the data's unit that a sum carries
  bool classical;  ///< the weights are the deviations, so the asymptotic law is F
};

/// Throws if the measure has no such centre.
MeasureTraits traits(const Options& options);

/// Sums of the weights of scaled values.
struct WeightSums {
  std::vector<double> groups;
  double within = 0;  ///< Σ w·(value − its group's mean)
  double squares = 0;
  double fourths = 0;
  double upper = 0;  ///< about the median: Σw over the upper half
};

WeightSums weight_sums(const Summary& summary, const Options& options);

/// The weight of each scaled value. The summary need not have its ranks.
void fill_weights(std::span<const double> values, const Summary& summary, const Options& options,
                  std::span<double> out, const Runner& runner);

/// One term of a design: `levels` are compared, in each of `units`, with n values in all.
struct Shape {
  double n;
  double levels;
  double units;  ///< 1 in a one-way design
};

struct Divisors {
  double effect;
  double within;
};

Divisors divisors(Shape shape, const Options& options);

/// R is VG(0, sigma, 1, nu) by the papers.
struct PublishedFit {
  double sigma;
  double nu;
};

/// Throws where the papers give none.
PublishedFit published_fit(Shape shape, const Options& options);

}  // namespace anomd
