#include "nulls/permutations.hpp"
#include "nulls/exact/exact.hpp"
#include "nulls/exact/fourfold.hpp"
#include "nulls/fitted/curve.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/route.hpp"
#include "nulls/sampled/draws.hpp"
#include "nulls/sampled/splitting.hpp"
#include "nulls/sampled/table_draws.hpp"

namespace anomd {
namespace {

std::size_t affordable_draws(std::size_t cost, const Options& options) {
  if (cost <= threshold::cheap_draw) return options.resamples;
  return std::min(std::max(threshold::values_permuted / cost, threshold::draws_to_fit),
                  options.resamples);
}

bool is_too_dear_to_count(std::size_t cost) {
  return threshold::values_permuted / cost < threshold::draws_to_count;
}

/// A counted p-value is (hits + 1)/(draws + 1) for each side.
double hits_of(const Test& counted, double sides) {
  return counted.at_floor ? 0 : std::round(counted.pvalue * (counted.draws + 1) / sides) - 1;
}

}  // namespace

Permutations::Permutations(Statistic& statistic, const Options& options, const Runner& runner)
    : statistic_(statistic),
      sum_(statistic.undirected != nullptr ? *statistic.undirected : statistic),
      options_(options),
      runner_(runner),
      column_(sum_) {
  if (statistic.has_moments || (sum_.has_curve() && statistic.access == Access::pool))
    statistic.texture = [this] { return column_.texture(); };
}

std::optional<Test> Permutations::exact(const Budget& budget) const {
  if (statistic_.access != Access::pool) return std::nullopt;
  if (const auto test = statistic_.convolved(budget, options_, runner_)) return test;
  return enumerated_test(statistic_, budget.arrangements, options_, runner_);
}

Test Permutations::fourfold() {
  const std::optional<Test> test = fourfold_test(statistic_, column_.rare_counts(), options_);
  return test ? *test : checked_curve();
}

// About the median the limit has no formula, and is drawn.
Test Permutations::limit() {
  const std::size_t cost = draw_cost(statistic_, 0);
  Test test = statistic_.limit == Limit::medians
                  ? sampled(0, affordable_draws(cost, options_), is_too_dear_to_count(cost))
                  : statistic_.limit_test(options_.alpha, false);
  const bool asked_for_f = statistic_.limit == Limit::f && options_.method == Method::asymptotic;
  test.doubtful =
      statistic_.misleads || !(asked_for_f || limit_holds(statistic_) || f_holds(statistic_));
  return test;
}

Test Permutations::curve(std::span<const double> draws) {
  if (curve_) return *curve_;
  const bool exact_moments = statistic_.has_moments;
  const bool may_tie = statistic_.texture && !statistic_.distribution_free;
  const double power = options_.method == Method::moments
                           ? 1
                           : tempering(sum_, may_tie ? statistic_.texture().tie_chance : 0);
  const NullMoments moments =
      exact_moments ? column_.moments() : drawn_moments(statistic_, column_.pool(), draws);
  Test test = curve_test(sum_, moments, power, options_);
  // Two values make the statistic move in steps, and a tail holds the whole of the observed one.
  if (statistic_.two_valued && exact_moments && options_.method != Method::moments)
    hold_above(test, column_.log_chance_of_table());
  if (statistic_.alternative) {
    // Unless its two tails are alike, one may hold nearly all of both.
    const bool halves =
        options_.method == Method::moments || is_symmetric(statistic_) || is_smooth(statistic_);
    const double error = test.pvalue > 0 ? test.sampling_error / test.pvalue : 0;
    const Test side = signed_test(test, statistic_.observed, statistic_.side());
    const bool in_tail = side.pvalue < 0.25 || statistic_.sides() == 2;
    test = Chance::of_log(
               std::min(side.log_pvalue + (halves || !in_tail ? 0 : std::numbers::ln2), 0.0))
               .test(Method::moments);
    test.sampling_error = error * std::min(test.pvalue, in_tail ? 1 : 1 - test.pvalue);
  }
  if (exact_moments) {
    curve_ = test;
  } else {
    test.draws = draws.size();
  }
  return test;
}

Test Permutations::checked_curve() {
  if (!statistic_.has_moments) {
    Draws drawn(sum_, column_.pool(), levels_, false, options_.seed, runner_);
    Test test = curve(drawn.first(options_.resamples));
    test.doubtful =
        test.pvalue <= threshold::curve_above && test.pvalue >= threshold::farthest_pvalue;
    return test;
  }
  Test test = curve();
  const bool plain = options_.method == Method::moments;
  const double farthest = plain ? threshold::farthest_pvalue : threshold::beyond_draws;
  const bool near_a_decision = test.pvalue <= threshold::curve_above && test.pvalue >= farthest;
  // Very many levels make the sum nearly normal, whatever the tails.
  test.doubtful = near_a_decision && !has_light_tails(statistic_) &&
                  (plain || !(is_smooth(statistic_) || levels_ >= threshold::levels_to_fit));
  return test;
}

Test Permutations::draws() {
  if (options_.method == Method::permutation) return sampled(levels_, options_.resamples);
  if (is_default(options_) && statistic_.has_moments && settles(curve().pvalue)) return curve();
  return within_budget();
}

/// Whether the curve puts the p-value so far from a decision that draws would add nothing.
bool Permutations::settles(double fitted) const {
  using namespace threshold;
  if (fitted < beyond_draws) return true;
  const bool far = fitted < curve_below || fitted > std::max(curve_above, 3 * options_.alpha);
  return far && has_light_tails(statistic_);
}

/// The best test that a bounded amount of drawing gives. Small data are permuted in full, as are
/// sparse ones. In any others only the small levels are, which is the mixture of docs/method.md.
Test Permutations::within_budget() {
  const Design& design = *statistic_.design;
  if (statistic_.access == Access::table) {
    TableDraws table(statistic_, options_.seed, runner_);
    if (is_too_dear_to_count(table.cost)) return last_resort();
    return counted(table, affordable_draws(table.cost, options_), Method::permutation,
                   table.tolerance);
  }
  const bool sparse = statistic_.kurtosis() > threshold::kurtosis_of_sparse;
  if (design.uneven()) {  // These have no mixture.
    if (is_too_dear_to_count(draw_cost(statistic_, levels_)) && !sparse) return last_resort();
    const std::size_t cost = Draws(statistic_, column_.pool(), levels_, false, 0, runner_).cost;
    if (is_too_dear_to_count(cost)) return last_resort();
    return sampled(levels_, affordable_draws(cost, options_));
  }
  std::size_t permuted = levels_;
  if (!has_cheap_draws(statistic_)) {
    if (sparse && statistic_.has_curve() &&
        Sampler::sparse_cost(statistic_, column_.pool()) <= threshold::cheap_draw)
      return sampled(levels_, options_.resamples);
    if (!statistic_.limit_sampler(levels_)) return last_resort();
    permuted = std::ranges::lower_bound(design.sizes, large_size(statistic_), std::less<double>()) -
               design.sizes.begin();
    // With no small level, only the far tail was in doubt.
    if (permuted == 0 && is_default(options_) && statistic_.has_moments) return last_resort();
    if (permuted == 0) return limit();
  }
  const std::size_t cost = draw_cost(statistic_, permuted);
  const std::size_t count = affordable_draws(cost, options_);
  // Under the asymptotic method, draws only stand in for a limit that is biased.
  const bool fit = options_.method == Method::asymptotic || is_too_dear_to_count(cost);
  if (!fit) return sampled(permuted, count);
  // Too few draws to count can still be fitted, if many levels make their sum nearly normal.
  if (statistic_.has_moments || levels_ < threshold::levels_to_fit) return last_resort();
  return sampled(permuted, std::min(count, threshold::draws_to_count), true);
}

/// The curve or else the limit, where permutation would be better but is too dear.
Test Permutations::last_resort() {
  if (statistic_.has_moments) return checked_curve();
  Test test = limit();
  test.doubtful = true;
  return test;
}

Test Permutations::sampled(std::size_t permuted, std::size_t count, bool fit) {
  Pool none;
  Pool& used = permuted > 0 ? column_.pool() : none;
  Draws draws(statistic_, used, permuted, fit, options_.seed, runner_);
  if (fit) draws.first(count);
  double tolerance = used.tolerance;
  if (permuted == 0) {  // Where medians tie the limit has an atom, which rounding must not split.
    // The first term is the arithmetic's. The second is the data's, unless they are too coarse.
    const double largest =
        extent(draws.first(std::min(count, threshold::stages[0].draws))).magnitude();
    tolerance = 1e-12 * largest + std::min(statistic_.rounding(), 1e-4 * largest);
  }
  if (fit) {
    auto test = fitted_test(statistic_, draws.first(count), draws.third, tolerance, options_.alpha);
    if (test) {
      test->shortened = count < options_.resamples;
      return *test;
    }
  }
  return counted(draws, count, permuted == levels_ ? Method::permutation : Method::asymptotic,
                 tolerance);
}

template <class Source>
Test Permutations::counted(Source& draws, std::size_t count, Method method, double tolerance) {
  const auto counter = [&](std::size_t some) {
    return TailCounter{draws.first(some), {}, method, tolerance};
  };
  const auto test_by = [&](std::size_t some) {
    return counter(some).test(statistic_.observed, statistic_.side());
  };

  // Stop early where the p-value is plainly large, or far beyond the reach of draws.
  std::size_t made = count;
  for (const auto [some, large, far] : threshold::stages) {
    if (!stops_early() || some >= made) break;
    const Test early = test_by(some);
    const bool is_far = far > 0 && early.at_floor && can_go_far(draws.cost) &&
                        guess(draws.first(some)) < std::log(far);
    if (is_far || early.pvalue > std::max(large, 2 * options_.alpha)) made = some;
  }
  Test test = test_by(made);

  // A count of very few hits is a poor estimate, or only a bound.
  const bool few_hits = test.pvalue * made < statistic_.sides() * threshold::enough_hits;
  const bool wants_more = stops_early() || options_.method == Method::splitting;
  if (few_hits && wants_more && can_go_far(draws.cost)) {
    test = beyond_reach(test, draws.first(made));
    if (test.method == Method::moments) return test;
    if (!test.split) {
      made = count;
      test = test_by(made);
    }
  }
  test.shortened = !test.split && made == count && count < options_.resamples;

  if (options_.critical_values && !statistic_.alternative) {
    const double enough = threshold::hits_for_critical / options_.alpha;
    const std::size_t some = std::clamp<double>(enough, made, count);
    if constexpr (std::is_same_v<Source, Draws>)
      draws.refine_near(counter(some).critical(options_.alpha));
    test.law = counter(some).test(statistic_, options_).law;
  }
  return test;
}

bool Permutations::stops_early() const {
  return is_default(options_) || (options_.adaptive && options_.method == Method::splitting);
}

/// Whether a p-value that no draw reached can be more than a bound.
bool Permutations::can_go_far(std::size_t cost) const {
  if (sum_.has_curve()) return true;
  return sum_.terms == Terms::medians && cost <= threshold::cheap_draw &&
         has_cheap_draws(statistic_);
}

/// Of the logarithm of a p-value that the draws did not reach.
double Permutations::guess(std::span<const double> draws) {
  if (sum_.has_curve()) return curve(draws).log_pvalue;
  if (!guard_) guard_ = sum_.guard();
  return *guard_;
}

Test Permutations::beyond_reach(const Test& counted, std::span<const double> draws) {
  const bool in_full = options_.method == Method::splitting;
  if (in_full || !sum_.has_curve()) {
    Test test = split(counted, guess(draws));
    if (!in_full && test.split) {
      // A brief search can settle in the wrong tail. Held above a valid p-value, it is valid too.
      const double searched = test.log_pvalue;
      hold_above(test, std::min(guess(draws), counted.log_pvalue));
      if (test.log_pvalue > searched)
        test.sampling_error = test.pvalue * (1 + test.log_pvalue - searched);
    }
    if (!test.at_floor || !sum_.has_curve()) return test;
    return curve(draws).log_pvalue < test.log_pvalue ? curve(draws) : test;
  }
  // The curve stands unless the draws contradict it. It is not to promise far more hits than they
  // had, nor far fewer.
  const double hits = hits_of(counted, statistic_.sides());
  const double each = statistic_.sides() / counted.draws;
  const Test test = curve(draws);
  const bool contradicted =
      test.pvalue > threshold::enough_hits * each || test.pvalue < hits * each / 3;
  return contradicted ? counted : test;
}

/// The test by splitting, with the effort that a `guess` of log p calls for. It is the counted
/// one if splitting is too dear, or does no better.
Test Permutations::split(Test test, double guess) {
  using namespace threshold;
  const bool in_full = options_.method == Method::splitting;
  if (sum_.terms == Terms::of_members || sum_.access != Access::pool) return test;
  Pool& pool = column_.pool();
  const double sweep = sweep_length(sum_, pool);
  if (sweep > cheap_draw) return test;
  // Within uneven strata each swap evaluates a quadratic form; these factors were measured.
  const double cost = sum_.design->uneven() ? 2 + std::pow(sum_.rank, 2) / 12 : 1;
  // Long sweeps get a smaller share of the particles.
  const double share = in_full ? 1 : std::clamp(sweep_for_all_particles / sweep, 0.25, 1.0);

  pool.expand();
  Effort effort = in_full ? full_effort : guess < std::log(split_far) ? far_effort : near_effort;
  const auto search = [&] {
    const Effort own{static_cast<std::size_t>(effort.particles * share), effort.full_depth,
                     effort.swaps / cost};
    const double sign = sum_.alternative && sum_.observed < 0 ? -1 : 1;
    return split_tail(sum_, pool, sign, own, ~(options_.seed ^ sum_.salt ^ pool.salt), runner_);
  };
  FarTail tail = search();
  if (effort.particles == far_effort.particles && !tail.bound &&
      tail.log_p > std::log(split_again)) {
    effort = near_effort;
    tail = search();
  }
  // A sum that was given a sign has half its tail on each side, if the two are alike.
  const bool halved = statistic_.undirected != nullptr && is_symmetric(statistic_);
  const double log_p = std::min(tail.log_p + std::log(halved ? 0.5 : sum_.sides()), 0.0);
  // By the search, the hits have a chance of about (p·draws)^hits. If that is too small, the search
  // has gone astray.
  const double hits = hits_of(test, statistic_.sides());
  if (hits > 0 && hits * (tail.log_p + std::log(test.draws)) < std::log(split_astray)) return test;
  if (tail.bound && (hits > 0 || log_p > test.log_pvalue)) return test;
  test.log_pvalue = log_p;
  test.pvalue = std::exp(log_p);
  test.sampling_error = test.pvalue * tail.error;
  test.method = Method::permutation;
  test.at_floor = tail.bound;
  test.split = true;
  return test;
}

}  // namespace anomd
