// What an analysis returns. Structs here may gain members at their end.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "anomd/options.hpp"

namespace anomd {

inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

/// Why there is no test. These depend on the data, so they are reported and not thrown: one such
/// column must not stop the others.
enum class Status : std::uint8_t {
  ok,
  constant,        ///< nothing varies that the test could read
  missing,         ///< a NaN or a missing label, without `omit_missing`
  infinite,        ///< an infinite value, where more than its rank is read
  too_few_groups,  ///< under two groups with values, or under two complete blocks
  no_freedom,      ///< the within divisor is not positive
  no_variance,     ///< without `equal_var`, the groups have too little variance to go by
  unconnected,     ///< no stratum holds two groups
  aliased,         ///< a factorial model lacks a cell, or has a term that others determine
};

/// What `critical_value` needs. Its content is private to the library.
struct NullLaw {
  enum class Kind : std::uint8_t { none, known, product, f, chi_squared, share, published };

  std::array<double, 6> state{};  ///< The parameters, whose meaning depends on the kind.
  Kind kind = Kind::none;
};

struct Test {
  double statistic = undefined;
  double pvalue = undefined;
  double log_pvalue = undefined;
  Method method = Method::none;  ///< the one used
  std::size_t draws = 0;         ///< null draws behind the p-value, if it was sampled
  bool at_floor = false;         ///< no draw reached the statistic, so the p-value is a bound
  bool doubtful = false;  ///< the asymptotic distribution was used outside its calibrated range
  NullLaw law;
  /// The least p-value that rearranging any data of this design could give; 0 under a limit
  /// distribution.
  double least_pvalue = 0;
  /// Of an F statistic. For chi-squared, `error_df` is infinite.
  double df = undefined;
  double error_df = undefined;
  double sampling_error = 0;  ///< the p-value's standard error, if it was sampled or fitted
  bool split = false;         ///< the p-value is from splitting, after the draws
  bool shortened = false;     ///< fewer draws were made than the p-value needed, to bound the time
};

/// The statistic is significant at `Options::alpha` when it exceeds this.
double critical_value(const Test& test);

struct Term {
  double sum = undefined;
  double divisor = undefined;
  double mean = undefined;
  double eta = undefined;
  double omega = undefined;
  Test test;
};

/// One entry for each group code. An empty group has size 0 and NaN elsewhere.
struct Groups {
  std::vector<std::size_t> sizes;
  std::vector<double> centers;
  std::vector<double> spreads;     ///< mean absolute deviation about the group's mean
  std::vector<double> mean_ranks;  ///< filled by the rank tests only
  /// The first group that some chain of strata links each to. It may be empty if all are linked.
  std::vector<std::uint32_t> components;
  std::vector<double> shares;  ///< of the between part; filled by `energy` only
};

struct Outcome {
  Status status = Status::ok;
  std::size_t n = 0;
  std::size_t dropped = 0;
  Groups groups;
  std::size_t strata = 0;       ///< that have values, in a stratified analysis
  std::size_t lone_strata = 0;  ///< those that hold one group
};

struct Table : Outcome {
  Term effect;  ///< between groups, or treatments
  Term block;
  Term within;
  Term total;
  double error_df = undefined;  ///< of the F distribution; an estimate without `equal_var`
  /// In `oneway`, the test of the centres alone by its limit, or without `equal_var` the test
  /// itself.
  double centers_pvalue = undefined;
  /// One of the two p-values is at most alpha, and the other above twice that.
  bool conflict = false;
  /// In `factorial`, the measure's own test would mislead, so this is a test of the means.
  bool by_means = false;
};

struct RankTest : Outcome {
  Test test;
  /// Epsilon squared, Kendall's W, or the rank-biserial correlation.
  double effect_size = undefined;
  double rank_variance = undefined;  ///< of one rank under the null, allowing for ties
};

}  // namespace anomd
