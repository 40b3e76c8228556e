// What an analysis returns. Structs here may gain members at their end.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "anomd/options.hpp"

namespace anomd {

/// The value of a field that does not apply, or could not be computed.
inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

/// Why an analysis has no test. These causes depend on the data, so they are reported and not
/// thrown: one such column must not stop the others.
enum class Status : std::uint8_t {
  ok,              ///< Nothing prevents a test.
  constant,        ///< Nothing that the test could read varies.
  missing,         ///< A value is NaN or a label is missing, and `omit_missing` is false.
  infinite,        ///< A value is infinite, and the analysis reads more than its rank.
  too_few_groups,  ///< Fewer than two groups have values, or fewer than two blocks are complete.
  no_freedom,      ///< The divisor of the within part is not positive.
  no_variance,     ///< `equal_var` is false, and the groups have too little variance to go by.
  unconnected,     ///< No stratum holds two groups.
  aliased,         ///< A factorial model lacks a cell, or has a term that the others determine.
};

/// What `critical_value` needs to know of a null distribution. Its content is private to the
/// library.
struct NullLaw {
  enum class Kind : std::uint8_t { none, known, product, f, chi_squared, share, published };

  std::array<double, 6> state{};  ///< The parameters, whose meaning depends on the kind.
  Kind kind = Kind::none;
};

/// The test of one null hypothesis.
struct Test {
  /// The test's statistic, such as R, F, H or U.
  double statistic = undefined;
  /// The p-value, which underflows to zero far in the tail.
  double pvalue = undefined;
  /// The natural logarithm of the p-value, which does not underflow.
  double log_pvalue = undefined;
  /// The method that gave the p-value. `Method::automatic` chooses one of the others.
  Method method = Method::none;
  /// The number of draws from the null distribution behind the p-value. It is zero if none were.
  std::size_t draws = 0;
  /// The p-value is only an upper bound, because no draw or search reached the statistic.
  bool at_floor = false;
  /// The p-value is from a limit or a fitted curve, used outside the range where it is calibrated.
  bool doubtful = false;
  /// The null distribution, for `critical_value`.
  NullLaw law;
  /// The least p-value that rearranging any data of this design could give. It is zero if the
  /// p-value is from a limit.
  double least_pvalue = 0;
  /// The degrees of freedom of an F statistic's numerator, or of a studentised chi-squared.
  double df = undefined;
  /// The degrees of freedom of an F statistic's denominator. For chi-squared they are infinite.
  double error_df = undefined;
  /// The standard error of a p-value that was sampled or fitted. It is zero for any other.
  double sampling_error = 0;
  /// Too few draws reached the statistic, and the p-value was then found by splitting.
  bool split = false;
  /// Fewer draws were made than the p-value needed, in order to bound the time.
  bool shortened = false;
};

/// The value that the statistic must exceed to be significant at `Options::alpha`.
double critical_value(const Test& test);

/// One row of the table of a dispersion's parts.
struct Term {
  double sum = undefined;      ///< The term's part of the total dispersion.
  double divisor = undefined;  ///< Usually the term's degrees of freedom.
  double mean = undefined;     ///< The sum over the divisor.
  double eta = undefined;      ///< The sum as a share of the total.
  double omega = undefined;    ///< That share, corrected for what chance alone would give.
  Test test;                   ///< It has no p-value if the term is not tested.
};

/// Each vector has one entry for each group code. An empty group has size 0, and NaN for its
/// figures.
struct Groups {
  std::vector<std::size_t> sizes;  ///< The number of values that were used.
  std::vector<double> centers;     ///< The mean or the median, as the options ask.
  std::vector<double> spreads;     ///< The mean absolute deviation about the group's mean.
  std::vector<double> mean_ranks;  ///< The mean rank. Only the rank tests fill this.
  /// The first group to which some chain of strata links this one. The vector may be empty if all
  /// the groups are linked.
  std::vector<std::uint32_t> components;
  /// The group's share of the between part. Only `energy` fills this.
  std::vector<double> shares;
};

/// What every analysis of groups reports.
struct Outcome {
  Status status = Status::ok;
  std::size_t n = 0;        ///< The number of values that were used.
  std::size_t dropped = 0;  ///< The number that were left out because something was missing.
  Groups groups;
  std::size_t strata = 0;       ///< In a stratified analysis, how many strata have values.
  std::size_t lone_strata = 0;  ///< How many of those hold only one group.
};

/// A total dispersion, split into parts, with their tests.
struct Table : Outcome {
  Term effect;  ///< The part between groups, or between treatments.
  Term block;   ///< The part between blocks, in an analysis that has them.
  Term within;  ///< The part that the other terms leave.
  Term total;
  /// The F distribution's degrees of freedom for error. They are an estimate if `equal_var` is
  /// false.
  double error_df = undefined;
  /// In `oneway`, the p-value of the test of the centres alone, by its limit. If `equal_var` is
  /// false, that test is the effect's own.
  double centers_pvalue = undefined;
  /// Of the effect's p-value and `centers_pvalue`, one is at most alpha, and the other is above
  /// twice alpha.
  bool conflict = false;
  /// In `factorial`, the measure's own test would mislead, so this is a test of the means.
  bool by_means = false;
};

/// The result of a test of ranks.
struct RankTest : Outcome {
  Test test;
  /// Epsilon squared, Kendall's W, or the rank-biserial correlation.
  double effect_size = undefined;
  /// The variance of one rank under the null hypothesis, allowing for ties.
  double rank_variance = undefined;
};

}  // namespace anomd
