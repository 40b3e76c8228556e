// The statistics. Each refers to the sample or partition that it was made from.
#pragma once

#include <memory>
#include <vector>

#include "nulls/statistic.hpp"

namespace anomd {

using AnyStatistic = std::unique_ptr<Statistic>;

/// A term's part of a dispersion, reported as `ratio`·part/within: R, or ANOVA's F.
AnyStatistic part_statistic(Partition& partition, std::size_t term, double ratio);

/// Σ (a level's sum of rank scores)²/size, reported as Kruskal and Wallis's H or Friedman's Q.
AnyStatistic rank_squares(Sample& sample);

/// The first of two groups' sum of rank scores, reported as Mann and Whitney's U.
AnyStatistic rank_sum_statistic(Sample& sample, const Options& options);

/// Nonzero differences, each with a score that is twice its part in the statistic.
struct Signs {
  std::vector<std::int64_t> scores;  ///< ascending
  double sum = 0;                    ///< of the scores with their signs
  double variance = 0;               ///< of that sum, for the normal law
  double total = 0;                  ///< of all scores, with those of zeros that are split
};

/// The sum of signed scores, reported as that of the positive ranks, or their count.
AnyStatistic signed_sum(const Signs& signs, const Options& options);

/// Welch's F. It is NaN if a group has no variance.
struct Studentised : Statistic {
  double df = undefined;
  double error_df = undefined;

  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override;
};

Studentised welch_statistic(const Sample& sample);

/// A large level's sums of w and of y are nearly bivariate normal. About the median, y marks the
/// upper half, and its sum says at which pooled quantile, times `scale`, the level's median falls.
Sampler normal_limit(const Statistic& sum, std::size_t first, double scale);

/// What the statistics of ranks share: their scores, and a pool of them.
void describe_ranks(Sample& sample, Statistic& statistic);

}  // namespace anomd
