#include "nulls/choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "nulls/enumeration.hpp"
#include "nulls/laws.hpp"
#include "nulls/rank_convolution.hpp"
#include "nulls/sampling.hpp"
#include "nulls/tails_of_draws.hpp"
#include "nulls/validity.hpp"

namespace anomd {
namespace {

// Exact laws: what `auto` finds cheap, and the most that `exact` takes on.
constexpr double cheap_arrangements = 5e4;
constexpr double most_arrangements = 5e7;
constexpr double cheap_steps = 1e5;
constexpr double most_steps = 5e8;

// `auto` makes every resample asked for while one costs at most `cheap_draw`. Beyond that it
// makes as many as `budget` buys, which bounds its time at any n.
constexpr std::size_t cheap_draw = 30'000;
constexpr std::size_t budget = 150'000'000;
constexpr std::size_t fewest_draws = 24;
constexpr std::size_t enough_to_count = 999;
/// With this many levels, a sum is normal enough to be fitted from a few draws.
constexpr std::size_t many_levels = 50;

bool has_ties(const Effect& effect) {
  const double width = static_cast<double>(effect.design.n) / effect.design.units;
  return effect.scores.ww < effect.design.n * (width * width - 1) / 3 - 0.5;
}

double steps_to_convolve(const Effect& effect) {
  if (effect.family != Family::ranks) return std::numeric_limits<double>::infinity();
  return convolution_steps(effect.design, has_ties(effect));
}

Test exact_test(const Effect& effect, double alpha, const Runner& runner) {
  const Pool pool = effect.pool();
  const double arrangements = std::exp(effect.design.log_distinct_arrangements());
  if (can_enumerate(effect, most_arrangements) && arrangements < steps_to_convolve(effect)) {
    return counted_test(effect, enumerate(effect, pool, runner), pool.tolerance, Method::exact,
                        alpha);
  }
  return weighted_test(effect, convolve_ranks(effect.design, pool, runner), pool.tolerance, alpha);
}

/// Where medians tie, the limit has an atom at zero, which rounding must not split.
double limit_tolerance(const Effect& effect, std::span<const double> sums) {
  const double law = extent(sums).magnitude();
  const double stored = 2 * effect.rounding.epsilon * effect.scale *
                        std::abs(effect.quantiles->median()) *
                        std::sqrt(effect.design.levels() * effect.scores.ww);
  const bool matters = stored > 1e-12 * law && effect.rounding.stored() > 0;
  return 1e-12 * law + (matters ? std::min(stored, 1e-4 * law) : 0);
}

/// Draws `count` sums with the `permuted` smallest levels dealt for real.
Test sampled_test(const Effect& effect, std::size_t permuted, std::size_t count, bool fit,
                  const Options& options, const Runner& runner) {
  Pool pool = permuted > 0 ? effect.pool() : Pool{};
  Draws draws = draw_null(effect, pool, permuted, count, options.seed, runner);
  if (permuted == 0) pool.tolerance = limit_tolerance(effect, draws.sums);
  if (fit) {
    if (const auto test = fitted_test(effect, draws, pool.tolerance, options.alpha)) return *test;
  }
  const Method method =
      permuted == effect.design.levels() ? Method::permutation : Method::asymptotic;
  return counted_test(effect, std::move(draws.sums), pool.tolerance, method, options.alpha);
}

/// How many draws of this cost are made.
std::size_t draws_bought(std::size_t cost, const Options& options) {
  return cost <= cheap_draw ? options.resamples
                            : std::min(std::max(budget / cost, fewest_draws), options.resamples);
}

bool is_too_dear_to_count(std::size_t cost) { return budget / cost < enough_to_count; }

Test limit_test(const Effect& effect, const Options& options, const Runner& runner) {
  const std::size_t cost = draw_cost(effect, 0);
  Test test = effect.kind == Statistic::median
                  ? sampled_test(effect, 0, draws_bought(cost, options), is_too_dear_to_count(cost),
                                 options, runner)
                  : asymptotic_test(effect, options.alpha);
  test.doubtful = effect.family != Family::classical && !limit_holds(effect);
  return test;
}

/// The limit, where permutation would be better but cannot be had.
Test stand_in_test(const Effect& effect, const Options& options, const Runner& runner) {
  Test test = limit_test(effect, options, runner);
  test.doubtful = true;
  return test;
}

/// The best law that a bounded amount of work buys, where the plain limit will not do.
Test budgeted_test(const Effect& effect, bool few_draws, const Options& options,
                   const Runner& runner) {
  const Design& design = effect.design;
  std::size_t permuted = design.levels();
  if (!is_cheap_to_permute(effect)) {
    const double large = large_size(effect) / design.units;
    permuted = std::ranges::count_if(design.sizes, [&](double size) { return size < large; });
  }
  if (permuted == 0) return limit_test(effect, options, runner);
  const std::size_t cost = draw_cost(effect, permuted);
  const bool fit = few_draws || is_too_dear_to_count(cost);
  if (fit && design.levels() < many_levels) return stand_in_test(effect, options, runner);
  const std::size_t count =
      std::min(draws_bought(cost, options), fit ? enough_to_count : max_resamples);
  return sampled_test(effect, permuted, count, fit, options, runner);
}

/// About the median the limit errs a little for each small level. Over many, that makes it useless.
bool limit_is_useless(const Effect& effect) {
  return effect.kind == Statistic::median && effect.design.levels() >= many_levels &&
         effect.design.harmonic_size() < large_size(effect);
}

Test automatic_test(const Effect& effect, const Options& options, const Runner& runner) {
  if (effect.pool && steps_to_convolve(effect) <= cheap_steps)
    return exact_test(effect, options.alpha, runner);
  const bool resolved =
      effect.kind == Statistic::median || effect.family == Family::ranks || effect.within > 0;
  if (resolved && (limit_holds(effect) || f_law_holds(effect))) {
    return limit_test(effect, options, runner);
  }
  if (effect.family == Family::ranks && many_levels_suffice(effect)) {
    return rank_share_test(effect, options.alpha);
  }
  if (!effect.pool) return stand_in_test(effect, options, runner);
  if (can_enumerate(effect, cheap_arrangements)) return exact_test(effect, options.alpha, runner);
  return budgeted_test(effect, false, options, runner);
}

}  // namespace

bool is_cheap_to_permute(const Effect& effect) {
  return draw_cost(effect, effect.design.levels()) <= cheap_draw;
}

bool exact_is_possible(const Effect& effect) {
  return can_enumerate(effect, most_arrangements) || steps_to_convolve(effect) <= most_steps;
}

static Test chosen_test(const Effect& effect, const Options& options, const Runner& runner) {
  const Method method = options.method;
  const bool informative =
      effect.scores.ww > 0 && (effect.kind == Statistic::median || effect.sum + effect.within > 0);
  if (!informative) {  // Every arrangement gives the same sum.
    return {.statistic = effect.statistic_at(effect.sum),
            .pvalue = 1,
            .log_pvalue = 0,
            .method = method == Method::automatic ? Method::exact : method,
            .law = fixed_law(std::numeric_limits<double>::infinity())};
  }
  if (!effect.pool && limit_is_useless(effect))
    return {.statistic = effect.statistic_at(effect.sum)};
  if (method == Method::automatic) return automatic_test(effect, options, runner);
  if (method == Method::permutation) {
    return sampled_test(effect, effect.design.levels(), options.resamples, false, options, runner);
  }
  if (method == Method::exact) {
    if (!exact_is_possible(effect)) refuse_exact(effect.design.log_arrangements());
    return exact_test(effect, options.alpha, runner);
  }
  if (limit_is_useless(effect)) return budgeted_test(effect, true, options, runner);
  return limit_test(effect, options, runner);
}

Test test_effect(const Effect& effect, const Options& options, const Runner& runner) {
  Test test = chosen_test(effect, options, runner);
  if (test.method == Method::exact || test.method == Method::permutation) {
    test.least_pvalue = std::exp(-effect.design.log_distinct_arrangements());
  }
  return test;
}

}  // namespace anomd
