// The choice of a way to a p-value. It computes nothing: its answer depends on a few plain numbers
// and the options alone. The thresholds are in thresholds.hpp.
#pragma once

#include "nulls/profile.hpp"

namespace anomd {

enum class Route : std::uint8_t {
  none,         ///< no p-value
  exact,        ///< every arrangement is counted
  fourfold,     ///< or every table of two values in two groups
  limit,        ///< the large-sample distribution
  many_levels,  ///< that, allowing for the finite total of very many small levels
  curve,        ///< through the permutation moments
  draws,        ///< as many as the options and the time allow, and the curve beyond their reach
  saddlepoint,  ///< in a screen, to the permutation distribution
  means,        ///< in a factorial model, ANOVA's F in place of the measure's own limit
};

/// Whether the method asks for nothing but a test that holds: it neither names a way to rearrange
/// the data, nor a published fit.
inline bool needs_no_rearranging(Method method) {
  return method == Method::automatic || method == Method::asymptotic || method == Method::none;
}

/// Whether the options leave the method and the number of draws to the library.
inline bool is_default(const Options& options) {
  return options.adaptive && options.method == Method::automatic;
}

/// For a statistic whose labels can be rearranged. The method is not `published`.
Route choose(const Profile& statistic, const Options& options);

/// The same where its limit will not do.
Route choose_without_limit(const Profile& statistic, const Options& options);

/// One comparison of a screen, which makes too many to build a statistic for each.
struct ComparisonProfile {
  double n = 0;      ///< the values on both sides
  double error = 0;  ///< by which the logarithm of the limit's p-value may be too low
  bool has_own_call = true;
};

/// Nothing if the comparison is left to its own call, and so to the first `choose`.
std::optional<Route> choose(const ComparisonProfile& comparison, const Options& options);

/// One term of a factorial model, which no rearrangement leaves alone.
struct TermProfile {
  bool classical = false;  ///< the measure is the variance
  bool misleads = false;   ///< the measure's own test cannot be trusted on these data
  bool mostly_tied = false;
  bool spreads_look_alike = true;
  bool balanced = false;
  double inflation = 1;  ///< of the term's expectation, by the cells' own variances
};

struct TermRoute {
  Route route;
  /// The ANOVA-type statistic is tested too, and the larger p-value holds.
  bool guarded = false;
  /// A main effect may instead have its own test within the other factors.
  bool within_others = false;

  bool operator==(const TermRoute&) const = default;
};

TermRoute choose(const TermProfile& term, const Options& options);

}  // namespace anomd
