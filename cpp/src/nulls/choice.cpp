#include "nulls/choice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "nulls/enumeration.hpp"
#include "nulls/laws.hpp"
#include "nulls/rank_convolution.hpp"
#include "nulls/sampling.hpp"
#include "nulls/tails_of_draws.hpp"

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

/// The size from which a level's sums are normal enough. Weights that are mostly equal have a high
/// kurtosis, and need several of the rare ones in each level.
double large_size(const Effect& effect) {
  const double by_shape = 5 * effect.kurtosis();
  if (effect.kind != Statistic::median) return std::max(40.0, by_shape);
  // Only values that could fall on either side move a median. And the small bias of each level's
  // term adds up over the levels faster than their noise does.
  const double informative = 4 * effect.scores.yy / effect.freedom();
  return std::max(std::max(100.0, 2.0 * effect.design.levels()) / informative, by_shape);
}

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
  if (can_enumerate(effect.design, most_arrangements) && arrangements < steps_to_convolve(effect)) {
    return counted_test(effect, enumerate(effect, pool, runner), pool.tolerance, Method::exact,
                        alpha);
  }
  return weighted_test(effect, convolve_ranks(effect.design, pool, runner), pool.tolerance, alpha);
}

/// Draws `count` sums with the `permuted` smallest levels dealt for real.
Test sampled_test(const Effect& effect, std::size_t permuted, std::size_t count, bool fit,
                  const Options& options, const Runner& runner) {
  const Pool pool = permuted > 0 ? effect.pool() : Pool{};
  Draws draws = draw_null(effect, pool, permuted, count, options.seed, runner);
  if (fit) {
    if (const auto test = fitted_test(effect, draws, pool.tolerance, options.alpha)) return *test;
  }
  const Method method =
      permuted == effect.design.levels() ? Method::permutation : Method::asymptotic;
  return counted_test(effect, std::move(draws.sums), pool.tolerance, method, options.alpha);
}

Test limit_test(const Effect& effect, const Options& options, const Runner& runner) {
  Test test = effect.kind == Statistic::median
                  ? sampled_test(effect, 0, options.resamples, false, options, runner)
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
  std::size_t bought =
      cost <= cheap_draw ? options.resamples : std::max(budget / cost, fewest_draws);
  const bool fit = few_draws || (cost > cheap_draw && bought < enough_to_count);
  if (fit && design.levels() < many_levels) return stand_in_test(effect, options, runner);
  if (fit) bought = std::min(bought, enough_to_count);
  return sampled_test(effect, permuted, std::min(bought, options.resamples), fit, options, runner);
}

/// The F law is exact for normal data of any size, and it is what ANOVA means to its users. It
/// holds its level until the tails grow heavy, or a small sample is mostly ties.
bool f_law_holds(const Effect& effect) {
  if (effect.family != Family::classical || effect.kurtosis() > 4) return false;
  if (effect.design.n >= 30) return true;
  if (!effect.pool) return false;
  const Pool pool = effect.pool();
  std::vector<double> values;
  for (const Cell& cell : pool.cells) values.push_back(cell.y);
  std::ranges::sort(values);
  const double near = 1e-3 * (values.back() - values.front());
  const auto ties =
      std::ranges::unique(values, [near](double a, double b) { return b - a < near; });
  return 2 * ties.size() <= values.size();
}

Test automatic_test(const Effect& effect, const Options& options, const Runner& runner) {
  const bool resolved =
      effect.kind == Statistic::median || effect.family == Family::ranks || effect.within > 0;
  if (resolved && (limit_holds(effect) || f_law_holds(effect)))
    return limit_test(effect, options, runner);
  if (!effect.pool) return stand_in_test(effect, options, runner);
  if (can_enumerate(effect.design, cheap_arrangements) ||
      steps_to_convolve(effect) <= cheap_steps) {
    return exact_test(effect, options.alpha, runner);
  }
  return budgeted_test(effect, false, options, runner);
}

}  // namespace

bool limit_holds(const Effect& effect) {
  const Design& design = effect.design;
  if (effect.kind == Statistic::median) return design.level_size(0) >= large_size(effect);
  const double harmonic = design.harmonic_size();
  if (harmonic >= large_size(effect)) return true;
  // Small levels will do if there are many: their sum is normal, and the law has its variance
  // right as long as they are about equally large and the rare weights often meet in one.
  const double size = static_cast<double>(design.n) / design.levels();
  const double kurtosis = effect.kurtosis();
  return design.levels() >= 500 && (1 / harmonic - 1 / size) * kurtosis <= 0.1 * (1 - 1 / size) &&
         design.n * (size - 1) >= 100 * kurtosis * kurtosis;
}

bool is_cheap_to_permute(const Effect& effect) {
  return draw_cost(effect, effect.design.levels()) <= cheap_draw;
}

bool exact_is_possible(const Effect& effect) {
  return can_enumerate(effect.design, most_arrangements) || steps_to_convolve(effect) <= most_steps;
}

Test test_effect(const Effect& effect, const Options& options, const Runner& runner) {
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
  // The limit about the median errs a little for each small level, and over many that adds up.
  const bool limit_fails = effect.kind == Statistic::median &&
                           effect.design.levels() >= many_levels && !limit_holds(effect);
  if (limit_fails && !effect.pool) {
    throw std::invalid_argument(
        "about the median, this many groups of this size need permutations, which cannot run "
        "distributed: use center='mean', or load the data into memory");
  }
  if (method == Method::automatic) return automatic_test(effect, options, runner);
  if (method == Method::permutation) {
    return sampled_test(effect, effect.design.levels(), options.resamples, false, options, runner);
  }
  if (method == Method::exact) {
    if (!exact_is_possible(effect)) refuse_exact(effect.design.log_arrangements());
    return exact_test(effect, options.alpha, runner);
  }
  if (limit_fails) return budgeted_test(effect, true, options, runner);
  return limit_test(effect, options, runner);
}

}  // namespace anomd
