// The choices within `Route::draws`.

#include "nulls/draw_plan.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <functional>

#include "anomd/options.hpp"
#include "nulls/criteria.hpp"
#include "nulls/profile.hpp"
#include "nulls/route.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

std::size_t affordable_draws(std::size_t cost, const Options& options) {
  if (cost <= threshold::cheap_draw) return options.resamples;
  const std::size_t in_the_time = threshold::values_permuted / cost;
  return std::min(std::max(in_the_time, threshold::draws_to_fit), options.resamples);
}

/// The number of levels whose sums are not yet normal enough. Those levels come first.
std::size_t small_levels(const Profile& statistic) {
  const auto& sizes = statistic.design->sizes;
  const auto first_large =
      std::ranges::lower_bound(sizes, large_size(statistic), std::less<double>());
  return first_large - sizes.begin();
}

}  // namespace

bool is_too_dear_to_count(std::size_t cost) {
  return threshold::values_permuted / cost < threshold::draws_to_count;
}

DrawPlan plan_every_resample(const Profile& statistic, const Options& options) {
  return {DrawPlan::Kind::count, statistic.design->levels(), options.resamples};
}

DrawPlan plan_permutations(const Profile& statistic, const Options& options, std::size_t cost) {
  if (is_too_dear_to_count(cost)) return {DrawPlan::Kind::too_dear};
  return {DrawPlan::Kind::count, statistic.design->levels(), affordable_draws(cost, options)};
}

DrawPlan plan_mixture(const Profile& statistic, const Options& options) {
  using Kind = DrawPlan::Kind;
  assert(statistic.access == Access::pool && !statistic.design->uneven());
  const std::size_t levels = statistic.design->levels();
  std::size_t permuted = levels;
  if (!has_cheap_draws(statistic)) {
    if (!statistic.has_limit_sampler) return {Kind::too_dear};
    permuted = small_levels(statistic);
  }
  if (permuted == 0) {
    // With no small level, only the far tail was in doubt, and there the curve does better.
    const bool prefers_curve = is_default(options) && statistic.has_moments;
    return {prefers_curve ? Kind::too_dear : Kind::limit};
  }

  const std::size_t cost = draw_cost(statistic, permuted);
  const std::size_t count = affordable_draws(cost, options);
  // Under the asymptotic method, draws only stand in for a limit that is biased.
  const bool can_count = options.method != Method::asymptotic && !is_too_dear_to_count(cost);
  if (can_count) return {Kind::count, permuted, count};
  // Too few draws to count can still be fitted, if many levels make their sum nearly normal. Exact
  // moments are better than fitted ones.
  const bool worth_fitting = !statistic.has_moments && levels >= threshold::levels_to_fit;
  if (!worth_fitting) return {Kind::too_dear};
  return {Kind::fit, permuted, std::min(count, threshold::draws_to_count)};
}

DrawPlan plan_limit_draws(const Profile& statistic, const Options& options) {
  const std::size_t cost = draw_cost(statistic, 0);
  return {.kind = is_too_dear_to_count(cost) ? DrawPlan::Kind::fit : DrawPlan::Kind::count,
          .permuted = 0,
          .count = affordable_draws(cost, options)};
}

bool stops_early(const Options& options) {
  const bool method_allows_it =
      options.method == Method::automatic || options.method == Method::splitting;
  return options.adaptive && method_allows_it;
}

bool wants_far_tail(const Options& options) {
  return is_default(options) || options.method == Method::splitting;
}

bool can_reach_far_tail(const Profile& sum, std::size_t cost) {
  if (sum.has_curve()) return true;
  // Medians have no curve, but splitting serves where the draws are cheap.
  return sum.terms == Terms::medians && cost <= threshold::cheap_draw && has_cheap_draws(sum);
}

Search choose_search(const Options& options, double log_guess) {
  if (options.method == Method::splitting) return Search::full;
  return log_guess < std::log(threshold::split_far) ? Search::far_out : Search::near_a_decision;
}

}  // namespace anomd
