// The choice of a way to a p-value. `choose` and `choose_without_limit` together are the table
// under "auto" in docs/method.md.

#include "nulls/route.hpp"

#include <algorithm>
#include <optional>

#include "anomd/options.hpp"
#include "nulls/criteria.hpp"
#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// Whether the method lets the library take a better route than the first that it thought of.
bool leaves_route_open(const Options& options) {
  return options.method == Method::automatic || options.method == Method::splitting;
}

/// The route where the limit will not do.
Route choose_without_limit(const Profile& statistic, const Options& options) {
  if (is_enumerable(statistic, threshold::cheap.arrangements)) return Route::exact;
  if (is_default(options) && is_fourfold(statistic)) return Route::fourfold;
  if (is_default(options) && is_smooth(statistic)) return Route::curve;
  if (statistic.access == Access::pool) return Route::draws;
  // Without a pool, only the default has anything better than the limit, and only with moments.
  if (!is_default(options) || !statistic.has_moments) return Route::limit;
  return statistic.access == Access::table ? Route::draws : Route::curve;
}

Route choose_automatically(const Profile& statistic, const Options& options) {
  if (!statistic.at_its_bound) {
    if (limit_holds(statistic) || f_holds(statistic)) return Route::limit;
    if (many_levels_suffice(statistic)) return Route::many_levels;
  }
  return choose_without_limit(statistic, options);
}

}  // namespace

Route choose(const Profile& statistic, const Options& options) {
  if (options.method == Method::none) return Route::none;
  if (statistic.is_constant()) return Route::constant;
  const bool has_pool = statistic.access == Access::pool;
  if (!has_pool && !needs_no_rearranging(options.method)) return Route::refused;
  // Only permutations can stand in for a biased limit.
  const bool biased = limit_is_biased(statistic);
  if (biased && !has_pool) return Route::none;

  switch (options.method) {
    case Method::exact:
      return Route::exact;
    case Method::permutation:
      return Route::draws;
    case Method::moments:
      return Route::curve;
    case Method::asymptotic:
      return biased ? Route::draws : Route::limit;
    case Method::splitting:
      return has_cheap_draws(statistic) ? choose_without_limit(statistic, options)
                                        : choose_automatically(statistic, options);
    default:
      return choose_automatically(statistic, options);
  }
}

std::optional<Budget> budget_to_replace(Route chosen, const Profile& statistic,
                                        const Options& options) {
  if (!leaves_route_open(options) || statistic.access != Access::pool) return std::nullopt;
  switch (chosen) {
    case Route::limit:
    case Route::many_levels:
      return threshold::trivial;
    case Route::fourfold:
    case Route::curve:
    case Route::draws:
      return threshold::cheap;
    default:
      return std::nullopt;
  }
}

Budget exact_budget(const Options& options) {
  return options.method == Method::exact ? threshold::most : threshold::cheap;
}

bool tries_curve_before_draws(const Profile& statistic, const Options& options) {
  return is_default(options) && statistic.has_moments;
}

bool limit_is_doubtful(const Profile& statistic, const Options& options) {
  if (statistic.misleads) return true;
  const bool asked_for_f = statistic.limit == Limit::f && options.method == Method::asymptotic;
  return !(asked_for_f || limit_holds(statistic) || f_holds(statistic));
}

bool limit_needs_floor(const Profile& statistic, const Options& options) {
  // Far out, these limits can fall below the chance of one arrangement.
  const bool can_fall_below =
      statistic.limit == Limit::variance_gamma || statistic.limit == Limit::energy;
  return can_fall_below && options.method == Method::automatic;
}

std::optional<Route> choose_again(Route taken, const Profile& statistic, const Options& options,
                                  double pvalue) {
  if (taken != Route::limit || !leaves_route_open(options)) return std::nullopt;
  if (!statistic.has_curve() || !limit_understates(statistic, pvalue)) return std::nullopt;
  const bool can_use_curve = is_default(options) && statistic.has_moments;
  const bool can_do_better = can_use_curve || has_cheap_draws(statistic);
  if (!can_do_better) return std::nullopt;
  return choose_without_limit(statistic, options);
}

Options instead_of_exact(Options options) {
  options.method = Method::automatic;
  // A caller who wanted an exact test gets every resample, and no curve.
  options.adaptive = false;
  return options;
}

bool curve_settles(const Profile& statistic, const Options& options, double pvalue) {
  if (pvalue < threshold::beyond_draws) return true;
  const double plainly_large =
      std::max(threshold::curve_above, threshold::curve_above_by_alpha * options.alpha);
  const bool far_from_a_decision = pvalue < threshold::curve_below || pvalue > plainly_large;
  return far_from_a_decision && has_light_tails(statistic);
}

bool curve_is_doubtful(const Profile& statistic, const Options& options, double pvalue) {
  const bool plain_curve = options.method == Method::moments;
  // The tempered curve through exact moments is trusted nearer in than any other.
  const bool tempered_and_exact = statistic.has_moments && !plain_curve;
  const double farthest = tempered_and_exact ? threshold::beyond_draws : threshold::farthest_pvalue;
  const bool near_a_decision = pvalue <= threshold::curve_above && pvalue >= farthest;
  if (!near_a_decision) return false;
  if (!statistic.has_moments) return true;
  if (has_light_tails(statistic)) return false;
  if (plain_curve) return true;
  // Very many levels make the sum nearly normal, whatever the tails.
  const bool nearly_normal = statistic.design->levels() >= threshold::levels_to_fit;
  return !nearly_normal && !is_smooth(statistic);
}

ScreenRoute choose(const ScreenProfile& comparison, const Options& options) {
  if (!comparison.has_own_call) return ScreenRoute::formula;
  if (!comparison.has_formula) return ScreenRoute::own_call;
  if (options.method == Method::asymptotic) return ScreenRoute::formula;
  if (options.method != Method::automatic) return ScreenRoute::own_call;
  const bool is_small = comparison.n <= threshold::values_to_test_alone;
  return is_small ? ScreenRoute::own_call : ScreenRoute::formula;
}

LimitRoute choose(const LimitProfile& limit, const Options& options) {
  const bool may_leave_limit = options.method != Method::asymptotic;
  if (may_leave_limit && limit.error > threshold::error_to_leave_limit) return {Route::saddlepoint};
  const bool significant = limit.pvalue <= options.alpha;
  return {.route = Route::limit, .doubtful = significant && limit.error > threshold::error_to_note};
}

// F fails where the small cells are the more spread, and the ANOVA-type statistic fails where they
// are the less spread. The larger of the two p-values holds its level.
TermRoute choose(const TermProfile& term, const Options& options) {
  if (options.method == Method::none) return {Route::none};
  const bool inflated = term.inflation > threshold::inflation_by_spreads;
  // A caller who asks for ANOVA gets it, unless the doubt is plain.
  const bool in_doubt = term.classical ? inflated && (term.misleads || term.mostly_tied)
                                       : term.misleads || inflated || !term.spreads_look_alike;
  if (options.method != Method::automatic || !in_doubt) return {Route::limit};
  const bool leaves_weights = term.misleads && !term.classical;
  return {.route = leaves_weights ? Route::means : Route::limit,
          .guarded = !(term.balanced && term.spreads_look_alike),
          .within_others = leaves_weights && !inflated && term.spreads_look_alike};
}

OwnVariances choose(const CovariateTermProfile& term, const Options& options) {
  if (!options.equal_var) return OwnVariances::alone;
  if (options.method != Method::automatic) return OwnVariances::unused;
  // A caller who asks for ANCOVA gets it, unless the doubt is plain.
  const bool in_doubt = term.classical ? term.plainly_inflated : term.inflated;
  return in_doubt ? OwnVariances::guard : OwnVariances::unused;
}

OwnVariances choose(const MixedTermProfile& term, const Options& options) {
  if (!options.equal_var) return OwnVariances::alone;
  if (options.method != Method::automatic) return OwnVariances::unused;
  const bool needs_guard = term.crosses_subjects && term.spreads_inflate && term.complete;
  return needs_guard ? OwnVariances::guard : OwnVariances::unused;
}

ErrorFreedom choose(const WithinSubjectsProfile& term, const Options& options) {
  if (!term.ranks) return ErrorFreedom::box;
  const double plainly_large = std::max(threshold::pvalue_for_box, 2 * options.alpha);
  const bool near_a_decision =
      term.limit_pvalue > threshold::farthest_pvalue && term.limit_pvalue < plainly_large;
  const bool needs_care = near_a_decision && options.method == Method::automatic;
  return needs_care ? ErrorFreedom::box : ErrorFreedom::infinite;
}

}  // namespace anomd
