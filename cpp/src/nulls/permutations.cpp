#include "nulls/permutations.hpp"
#include "nulls/curve.hpp"
#include "nulls/exact.hpp"
#include "nulls/limits.hpp"
#include "nulls/splitting.hpp"

namespace anomd {

std::optional<Test> Permutations::exact(const Budget& budget) const {
  if (!statistic.pool) return std::nullopt;
  if (const auto test = statistic.convolved(budget, options, runner)) return test;
  return enumerated_test(statistic, budget.arrangements, options, runner);
}

// The curve is of a square, which says how large one side's tail is only if the two are alike.
bool Permutations::curve_holds() const {
  if (statistic.limit == Limit::energy)
    return !statistic.two_valued && statistic.kurtosis() <= threshold::kurtosis_for_energy;
  const auto& sizes = statistic.design->sizes;
  const bool symmetric = statistic.distribution_free || sizes.front() == sizes.back();
  const double kurtosis = std::max(statistic.kurtosis(), statistic.kurtosis_of_values());
  return !statistic.design->uneven() && !statistic.two_valued &&
         kurtosis <= threshold::kurtosis_for_curve && (!statistic.alternative || symmetric);
}

Test Permutations::curve(std::span<const double> draws) {
  if (!has_exact_moments()) {
    Test test = curve_test(statistic, drawn_moments(statistic, pool(), draws), options);
    test.draws = draws.size();
    return test;
  }
  if (curve_) return *curve_;
  const auto find = [&] { return exact_moments(statistic, pool()); };
  const NullMoments moments =
      statistic.distribution_free
          ? statistic.design->planned<NullMoments>({std::uint64_t(statistic.limit)}, find)
          : find();
  return curve_.emplace(curve_test(statistic, moments, options));
}

Test Permutations::checked_curve() {
  if (const Statistic* const sum = statistic.undirected)
    return one_side_of(Permutations(*sum, options, runner).checked_curve());
  Test test = has_exact_moments()
                  ? curve()
                  : curve(Draws(statistic, pool(), levels, false, options.seed, runner)
                              .first(options.resamples));
  test.doubtful = !curve_holds() && test.pvalue >= threshold::curve_far &&
                  test.pvalue <= threshold::curve_above;
  return test;
}

/// From the test of a directed statistic's sum to its own.
Test Permutations::one_side_of(Test test) const {
  const Test side = signed_test(test, statistic.observed, statistic.side());
  test.pvalue = side.pvalue;
  test.log_pvalue = side.log_pvalue;
  test.sampling_error /= 2;
  test.law = {};
  return test;
}

Test Permutations::sampled(std::size_t permuted, std::size_t count, bool fit) {
  Pool none;
  Pool& used = permuted > 0 ? pool() : none;
  Draws draws(statistic, used, permuted, fit, options.seed, runner);
  if (fit) draws.first(count);
  double tolerance = used.tolerance;
  if (permuted == 0) {  // Where medians tie the limit has an atom, which rounding must not split.
    // The first term is the arithmetic's. The second is the data's, unless they are too coarse.
    const double largest =
        extent(draws.first(std::min(count, threshold::stages[0].draws))).magnitude();
    tolerance = 1e-12 * largest + std::min(statistic.rounding(), 1e-4 * largest);
  }
  if (auto test =
          fit ? fitted_test(statistic, draws.first(count), draws.third, tolerance, options.alpha)
              : std::nullopt) {
    test->shortened = count < options.resamples;
    return *test;
  }
  const Method method = permuted == levels ? Method::permutation : Method::asymptotic;
  const auto counter = [&](std::size_t some) {
    return TailCounter{draws.first(some), {}, method, tolerance};
  };
  const auto counted = [&](std::size_t some) {
    return counter(some).test(statistic.observed, statistic.side());
  };

  // Stop early where the p-value is plainly large, or far beyond the reach of draws.
  std::size_t made = count;
  for (const auto [some, large, far] : threshold::stages) {
    if (!adaptive() || some >= made) break;
    const Test early = counted(some);
    const bool is_far = far > 0 && early.at_floor && can_go_far(draws.cost) &&
                        curve(draws.first(some)).pvalue < far;
    if (is_far || early.pvalue > std::max(large, 2 * options.alpha)) made = some;
  }
  Test test = counted(made);

  // A count of very few hits is a poor estimate, or only a bound.
  const bool few_hits = test.pvalue * made < statistic.sides() * threshold::enough_hits;
  if (few_hits && (adaptive() || options.method == Method::splitting) && can_go_far(draws.cost)) {
    test = far_tail(test, curve(draws.first(made)));
    if (test.method == Method::moments) return test;
    if (!test.split) test = counted(made = count);
  }
  test.shortened = !test.split && made == count && count < options.resamples;

  if (options.critical_values && !statistic.alternative) {
    const double enough = threshold::hits_for_critical / options.alpha;
    const std::size_t some = std::clamp<double>(enough, made, count);
    draws.refine_near(counter(some).critical(options.alpha));
    test.law = counter(some).test(statistic, options).law;
  }
  return test;
}

/// Whether a p-value that no draw reached can be more than a bound.
bool Permutations::can_go_far(std::size_t cost) const {
  const Statistic& sum = statistic.undirected ? *statistic.undirected : statistic;
  if (!sum.pool) return false;
  return sum.has_curve() ||
         (sum.terms != Terms::of_members && cost <= threshold::cheap_draw && is_cheap());
}

Test Permutations::far_tail(const Test& counted, Test curve) {
  if (const Statistic* const sum = statistic.undirected) {
    Permutations both(*sum, options, runner);
    const Test test = both.far_tail(counted, both.has_exact_moments() ? both.curve() : curve);
    // Unless the groups are equally large, one side may hold nearly all of both.
    const bool alike =
        !statistic.design->uneven() && statistic.design->sizes[0] == statistic.design->sizes[1];
    const bool improved = test.pvalue != counted.pvalue;
    return alike && improved ? one_side_of(test) : test;
  }
  const bool about_means = statistic.has_curve();
  const bool in_full = options.method == Method::splitting;
  if (about_means && !in_full && counted.at_floor && curve.pvalue < threshold::curve_far)
    return curve;
  const Test test = split(counted, curve.log_pvalue);
  if (!test.at_floor || !about_means) return test;

  // Splitting was too dear, or stopped short. The curve is better than a bound.
  const double log_p = threshold::curve_caution * curve.log_pvalue;
  if (log_p >= test.log_pvalue) return test;
  curve.sampling_error = std::exp(log_p) * (log_p - curve.log_pvalue);
  curve.pvalue = std::exp(curve.log_pvalue = log_p);
  return curve;
}

/// The test by splitting, with the effort that a `guess` of log p calls for. It is the counted
/// one if splitting is too dear, or does no better.
Test Permutations::split(Test test, double guess) {
  using namespace threshold;
  const bool in_full = options.method == Method::splitting;
  if (statistic.terms == Terms::of_members) return test;  // A swap would cost a whole draw.
  const double sweep = sweep_length(statistic, pool());
  // Within uneven strata each swap evaluates a quadratic form; these factors were measured.
  const double cost = statistic.design->uneven() ? 2 + std::pow(statistic.rank, 2) / 12 : 1;
  // Long sweeps get a smaller share of the particles.
  const double share =
      in_full ? 1 : std::clamp(sweep_for_all_particles / (sweep * cost), 0.25, 1.0);
  const double needed = share * near_effort.particles * -guess * sweep * cost;
  if (sweep > cheap_draw || (!in_full && statistic.has_curve() && needed > swaps_worth_a_curve))
    return test;

  pool().expand();
  const auto search = [&](Effort effort) {
    effort.particles *= share;
    effort.swaps /= cost;
    const double sign = statistic.alternative && statistic.observed < 0 ? -1 : 1;
    return split_tail(statistic, pool(), sign, effort,
                      ~(options.seed ^ statistic.salt ^ pool().salt), runner);
  };
  const bool brief = !in_full && guess < std::log(split_far);
  FarTail tail = search(in_full ? full_effort : brief ? far_effort : near_effort);
  if (brief && !tail.bound && tail.log_p > std::log(split_again)) tail = search(near_effort);
  const double log_p = std::min(tail.log_p + std::log(statistic.sides()), 0.0);
  // The counted p-value is (hits + 1)/(draws + 1). By the search, that many hits have a chance of
  // about (p·draws)^hits, and if that is too small the search has gone astray.
  const double hits =
      test.at_floor ? 0 : std::round(test.pvalue * (test.draws + 1) / statistic.sides()) - 1;
  if (hits > 0 && hits * (tail.log_p + std::log(test.draws)) < std::log(split_astray)) return test;
  if (tail.bound && (hits > 0 || log_p > test.log_pvalue)) return test;
  test.pvalue = std::exp(test.log_pvalue = log_p);
  test.sampling_error = test.pvalue * tail.error;
  test.method = Method::permutation;
  test.at_floor = tail.bound;
  test.split = true;
  return test;
}

}  // namespace anomd
