#include "nulls/route.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {

// This and the next are the table under "auto" in docs/method.md.
Route choose(const Profile& statistic, const Options& options) {
  const bool needs_rows = limit_is_biased(statistic);
  if (options.method == Method::none || (needs_rows && statistic.access != Access::pool))
    return Route::none;
  switch (options.method) {
    case Method::exact:
      return Route::exact;
    case Method::permutation:
      return Route::draws;
    case Method::moments:
      return Route::curve;
    case Method::asymptotic:
      return needs_rows ? Route::draws : Route::limit;
    case Method::splitting:
      if (has_cheap_draws(statistic)) return choose_without_limit(statistic, options);
      break;
    default:
      break;
  }
  if (!statistic.at_its_bound) {
    if (limit_holds(statistic) || f_holds(statistic)) return Route::limit;
    if (many_levels_suffice(statistic)) return Route::many_levels;
  }
  return choose_without_limit(statistic, options);
}

Route choose_without_limit(const Profile& statistic, const Options& options) {
  if (is_enumerable(statistic, threshold::cheap.arrangements)) return Route::exact;
  if (is_default(options) && is_fourfold(statistic)) return Route::fourfold;
  if (is_default(options) && is_smooth(statistic)) return Route::curve;
  if (statistic.access == Access::pool) return Route::draws;
  if (!is_default(options) || !statistic.has_moments) return Route::limit;
  return statistic.access == Access::table ? Route::draws : Route::curve;
}

std::optional<Route> choose(const ComparisonProfile& comparison, const Options& options) {
  if (options.method == Method::asymptotic) return Route::limit;
  const bool is_small = comparison.n <= threshold::values_to_test_alone;
  if (comparison.has_own_call && (is_small || options.method != Method::automatic))
    return std::nullopt;
  return comparison.error > threshold::error_to_leave_limit ? Route::saddlepoint : Route::limit;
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
