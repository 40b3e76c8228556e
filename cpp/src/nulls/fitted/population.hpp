// The shape of a population of scores, and how far the sum of a sample of them is from normal.
#pragma once

#include <span>

#include "data/grouped.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

struct Population {
  double size = 0;
  double mean = 0;
  double variance = 0;
  double skewness = 0;
  double excess = 0;  ///< its kurtosis less 3

  static Population of(std::span<const Tie> ties);

  /// The most skewed that `size` rank scores with this sum of `squares` can be. That is when they
  /// have only one tie, and it lies at one end.
  static Population of_tied_ranks(double size, double squares);

  /// The skewness and the excess kurtosis of the sum of `count` scores drawn without replacement.
  [[nodiscard]] double skewness_of_sum(double count) const;
  [[nodiscard]] double excess_of_sum(double count) const;

  /// About how far the logarithm of the normal tail at `z` may lie below that of the sum of `count`
  /// scores (Cramér, 1938).
  [[nodiscard]] double normal_error(double count, double z) const;
  /// The same error for a distribution that allows for the finite total, as the beta does.
  [[nodiscard]] double beta_error(double count, double z) const;
};

/// If `size` rank scores with this sum of `squares` had only one tie, this share of them would lie
/// outside it.
double rare_share(double size, double squares);

/// Like `Population::normal_error`, but for the error that comes of a sum's moving in steps,
/// because its sample expects only so many `rare` values.
double error_of_steps(double rare, double z);

/// The rank scores 2·rank − n − 1 of these ascending ties of `n` values, each times `factor`.
Vector<Tie> rank_scores_of(Vector<Tie> ties, double n, double factor = 1);

}  // namespace anomd
