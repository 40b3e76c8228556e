// The choice of a way to a p-value. Every function here is pure: its answer depends on a few plain
// numbers and the options alone, so cpp/tests/routes.cpp checks them as tables. Their figures are
// in thresholds.hpp.
#pragma once

#include <cstdint>
#include <optional>

#include "anomd/options.hpp"
#include "nulls/budget.hpp"
#include "nulls/profile.hpp"

namespace anomd {

enum class Route : std::uint8_t {
  none,         ///< There is no p-value.
  refused,      ///< The method needs every observation, and they are too many to write out.
  constant,     ///< Every arrangement gives the same value, so the p-value is one.
  exact,        ///< Every arrangement is counted.
  fourfold,     ///< Every table of two values in two groups is counted.
  limit,        ///< The large-sample distribution.
  many_levels,  ///< The limit that allows for the finite total of very many small levels.
  curve,        ///< The curve through the permutation moments.
  draws,        ///< As many draws as the options and the time allow, and the curve beyond them.
  saddlepoint,  ///< In a screen, the saddlepoint approximation to the permutation distribution.
  means,        ///< In a factorial model, ANOVA's F in place of the measure's own limit.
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

// One statistic whose labels can be rearranged: the choices that come before anything is computed.

/// The route to take. The method must not be `published`.
Route choose(const Profile& statistic, const Options& options);

/// The budget within which an exact convolution is preferred to the chosen route. There is none if
/// the route stands at any price.
std::optional<Budget> budget_to_replace(Route chosen, const Profile& statistic,
                                        const Options& options);

/// The most work that `Route::exact` may take.
Budget exact_budget(const Options& options);

/// Whether `Route::draws` first asks the curve, in case that settles the matter.
bool tries_curve_before_draws(const Profile& statistic, const Options& options);

/// Whether a test by the limit is marked doubtful, because the limit is not known to hold.
bool limit_is_doubtful(const Profile& statistic, const Options& options);

/// Whether a p-value from the limit is held above the floor of one arrangement.
bool limit_needs_floor(const Profile& statistic, const Options& options);

// The same statistic: the choices that need a first answer.

/// A second route, if the `pvalue` from the route `taken` shows that route to have been wrong.
/// Whether a limit that holds at the usual levels holds in the far tail is known only this way.
std::optional<Route> choose_again(Route taken, const Profile& statistic, const Options& options,
                                  double pvalue);

/// The options with which to start again when `Method::exact` proves too large.
Options instead_of_exact(Options options);

/// Whether the curve's `pvalue` is so far from a decision that draws would add nothing.
bool curve_settles(const Profile& statistic, const Options& options, double pvalue);

/// Whether a test by the curve is marked doubtful: its `pvalue` is near a decision, and the curve
/// may not hold.
bool curve_is_doubtful(const Profile& statistic, const Options& options, double pvalue);

// Screens, which make too many comparisons to build a statistic for each.

/// One comparison of a screen, before anything is computed.
struct ScreenProfile {
  double n = 0;              ///< The number of values on both sides.
  bool has_formula = true;   ///< The screen has a formula of its own for this test and design.
  bool has_own_call = true;  ///< `rank_sum` or `oneway` can test the two sides alone.
};

enum class ScreenRoute : std::uint8_t {
  formula,   ///< The screen's own formula.
  own_call,  ///< The test that the two sides would get alone, by the first `choose`.
};

ScreenRoute choose(const ScreenProfile& comparison, const Options& options);

/// One comparison of a screen, once the formula has given the limit's p-value.
struct LimitProfile {
  double pvalue = 1;
  double error = 0;  ///< How much too low the logarithm of that p-value may be.
};

struct LimitRoute {
  Route route;            ///< Either `limit` or `saddlepoint`.
  bool doubtful = false;  ///< The limit is kept, but may be what made the result significant.

  bool operator==(const LimitRoute&) const = default;
};

LimitRoute choose(const LimitProfile& limit, const Options& options);

// Terms of factorial models, which cannot be permuted: every rearrangement disturbs other terms.

/// One term of a model that has only factors.
struct TermProfile {
  bool classical = false;    ///< The measure is the variance.
  bool misleads = false;     ///< The measure's own test cannot be trusted on these data.
  bool mostly_tied = false;  ///< So many values of a cell tie that even ANOVA's F is in doubt.
  bool spreads_look_alike = true;
  bool balanced = false;
  /// The factor by which the cells' own variances raise the term's expectation.
  double inflation = 1;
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

/// What use is made of the test that gives each row or cell a variance of its own.
enum class OwnVariances : std::uint8_t {
  unused,
  guard,  ///< It is made beside the pooled test, and the larger p-value holds.
  alone,  ///< It replaces the pooled test.
};

/// One term of a model with covariates.
struct CovariateTermProfile {
  bool classical = false;  ///< The measure is the variance.
  /// The rows' own variances raise the term's expectation enough to mislead the pooled test.
  bool inflated = false;
  bool plainly_inflated = false;  ///< The evidence of that rise is beyond doubt.
};

OwnVariances choose(const CovariateTermProfile& term, const Options& options);

/// One term of a model with factors both within and between subjects.
struct MixedTermProfile {
  bool crosses_subjects = false;  ///< The term is an interaction of factors of both kinds.
  bool spreads_inflate = false;   ///< The groups' own covariances raise its expectation.
  bool complete = false;          ///< No cell between subjects is empty.
};

OwnVariances choose(const MixedTermProfile& term, const Options& options);

/// One term within subjects, once its limit has been computed.
struct WithinSubjectsProfile {
  bool ranks = false;       ///< The term is tested on ranks.
  double limit_pvalue = 1;  ///< The p-value with infinite degrees of freedom for error.
};

/// The degrees of freedom that a term's F distribution has for error.
enum class ErrorFreedom : std::uint8_t { infinite, box };

ErrorFreedom choose(const WithinSubjectsProfile& term, const Options& options);

}  // namespace anomd
