// The statistics. Each refers to the sample or partition that it was made from.
#pragma once

#include "measures/partition.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

using AnyStatistic = std::unique_ptr<Statistic>;

/// Sums of whole numbers that differ at all differ by more than this.
inline constexpr double under_one = 0.25;

/// A term's part of a dispersion, reported as `ratio`·part/within: R, or ANOVA's F. The method
/// says whether its limit may allow for strata of unequal spread.
AnyStatistic part_statistic(Partition& partition, std::size_t term, double ratio,
                            const Options& options);

/// Σ (a level's sum of rank scores)²/size, reported as Kruskal and Wallis's H or Friedman's Q.
/// In uneven `strata` it is van Elteren's quadratic form.
AnyStatistic rank_squares(Sample& sample, const StrataSums* strata = nullptr);

/// The first of two groups' sum of rank scores, reported as Mann and Whitney's U.
AnyStatistic rank_sum_statistic(Sample& sample, const StrataSums* strata, const Options& options);

/// Nonzero differences, each with a score that is twice its part in the statistic.
struct Signs {
  Vector<std::int64_t> scores;  ///< ascending
  double sum = 0;               ///< of the scores with their signs
  double variance = 0;          ///< of that sum, for the normal distribution
  double total = 0;             ///< of all scores, with those of zeros that are split
};

/// The sum of signed scores, reported as that of the positive ranks, or their count.
AnyStatistic signed_sum(const Signs& signs, const Options& options);

/// For two groups: the `sum` where it is positive, with the sign of the first's centre less the
/// second's, which is `difference` in the data.
AnyStatistic directed_sum(AnyStatistic sum, bool swapped, double difference,
                          Alternative alternative);

/// An F statistic, or chi-squared if `error_df` is infinite. It is NaN where the groups have too
/// little variance to go by. With an `alternative`, its value is the signed root.
struct Studentised : Statistic {
  explicit Studentised(Profile profile) : Statistic(std::move(profile), Terms::of_members) {}

  double df = undefined;
  double error_df = undefined;
  double least_log_pvalue = -HUGE_VAL;

  [[nodiscard]] double reported(double value) const override;
  using Statistic::limit_test;
  [[nodiscard]] Test limit_test(double alpha, bool many_levels) const override;

  /// Keeps the p-value from falling below that of a test which pools the spreads.
  void hold_above(const Test& pooled);
};

std::unique_ptr<Studentised> welch_statistic(const Sample& sample);
std::unique_ptr<Studentised> means_statistic(const Sample& sample);
/// In blocks or subjects, complete or not, with no sphericity assumed; and in other strata, with
/// each row's own variance.
std::unique_ptr<Studentised> stratified_means_statistic(const Sample& sample);
std::unique_ptr<Studentised> medians_statistic(const Sample& sample);
std::unique_ptr<Studentised> rank_effects_statistic(Sample& sample, bool two_samples,
                                                    const Options& options);

Profile rank_effects_profile(const Sample& sample);

/// A large level's sums of w and of y are nearly bivariate normal. About the median, y marks the
/// upper half, and its sum says at which pooled quantile, times `scale`, the level's median falls.
LimitSampler normal_limit(const Statistic& sum, std::size_t first, double scale);

/// What the statistics of ranks share: their scores, and a pool of them.
void describe_ranks(Sample& sample, const StrataSums* strata, Statistic& statistic);

/// The pool of the rank scores, as both w and y.
Pool rank_pool(Sample& sample);

}  // namespace anomd
