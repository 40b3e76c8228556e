#include "nulls/policy.hpp"

#include <unordered_map>

#include "nulls/limits.hpp"
#include "nulls/permutations.hpp"

namespace anomd {
namespace {

class Policy : Permutations {
 public:
  using Permutations::Permutations;

  Test test(bool must_be_exact) {
    if (!statistic.pool && !needs_no_rearranging(options.method)) {
      throw std::invalid_argument(
          "counts that add to over 10,000,000 cannot be rearranged: use method='auto' or "
          "'asymptotic'");
    }
    if (!statistic.pool && limit_is_biased()) return {};  // No p-value: it needs the rows.
    switch (options.method) {
      case Method::none:
        return {};
      case Method::permutation:
        return sampled(levels, options.resamples);
      case Method::asymptotic:
        return limit_is_biased() ? within_budget(true) : limit();
      case Method::moments:
        return checked_curve();
      case Method::splitting:
        return is_cheap() ? by_permutation() : automatic();
      case Method::exact:
        if (const auto test = exact(threshold::most)) return *test;
        if (must_be_exact)
          refuse_exact(statistic.design->uneven() ? statistic.log_arrangements()
                                                  : statistic.design->log_arrangements);
        [[fallthrough]];
      default:
        return automatic();
    }
  }

 private:
  /// This and `by_permutation` are the table under "auto" in docs/method.md, row by row.
  Test automatic() {
    if (const auto test = exact(threshold::trivial)) return *test;
    if (!statistic.at_its_bound && (limit_holds(statistic) || f_holds())) {
      const Test test = limit();
      const bool understated = statistic.has_curve() && limit_understates(statistic, test.pvalue);
      if (!understated || !is_cheap()) return test;
      const auto decided = decided_by_curve();
      return decided ? *decided : sampled(levels, options.resamples);
    }
    if (!statistic.at_its_bound && many_levels_suffice(statistic))
      return statistic.limit_test(options.alpha, true);
    return statistic.pool ? by_permutation() : last_resort();
  }

  Test by_permutation() {
    if (const auto test = exact(threshold::cheap)) return *test;
    if (const auto test = decided_by_curve()) return *test;
    return within_budget(false);
  }

  /// About the median the limit has no formula, and is drawn.
  Test limit() {
    const std::size_t cost = draw_cost(statistic, 0);
    Test test = statistic.limit == Limit::medians
                    ? sampled(0, affordable_draws(cost), is_too_dear_to_count(cost))
                    : statistic.limit_test(options.alpha, false);
    // Far out, a limit can fall below the chance of one arrangement, which no permutation test can.
    const double least = std::log(statistic.sides()) - statistic.log_arrangements();
    const bool of_sums =
        statistic.limit == Limit::variance_gamma || statistic.limit == Limit::energy;
    if (options.method == Method::automatic && of_sums && test.log_pvalue < least)
      test.pvalue = std::exp(test.log_pvalue = least);
    test.doubtful = statistic.misleads || (statistic.limit != Limit::f && !limit_holds(statistic));
    return test;
  }

  /// The test by the curve, if that puts it so far from a decision that draws would add nothing.
  std::optional<Test> decided_by_curve() {
    using namespace threshold;
    if (!adaptive() || options.method != Method::automatic || !has_exact_moments())
      return std::nullopt;
    const Test fitted = curve();
    const double p = fitted.pvalue;
    const bool smooth =
        statistic.limit == Limit::energy && statistic.design->n >= values_for_energy;
    if (curve_holds() &&
        (smooth || p < curve_below || p > std::max(curve_above, 3 * options.alpha)))
      return fitted;
    // With heavy tails the curve is trusted only to say that no draw would reach the statistic.
    if (p >= stages.back().far) return std::nullopt;
    const Test no_draws{.pvalue = 1, .log_pvalue = 0, .at_floor = true};
    Test test = far_tail(no_draws, fitted);
    test.law = fitted.law;
    return test;
  }

  /// The best test that a bounded amount of drawing gives. Small data are permuted in full, as are
  /// sparse ones. In any others only the small levels are, which is the mixture of docs/method.md.
  /// With `fit`, the moments of a few draws are fitted even if many could be counted.
  Test within_budget(bool fit) {
    const Design& design = *statistic.design;
    const bool sparse = statistic.kurtosis() > threshold::kurtosis_of_sparse;
    if (design.uneven()) {  // These have no mixture.
      if (is_too_dear_to_count(draw_cost(statistic, levels)) && !sparse) return last_resort();
      const std::size_t cost = Draws(statistic, pool(), levels, false, 0, runner).cost;
      return is_too_dear_to_count(cost) ? last_resort() : sampled(levels, affordable_draws(cost));
    }
    std::size_t permuted = levels;
    if (!is_cheap()) {
      if (sparse && statistic.has_curve() &&
          Sampler::sparse_cost(statistic, pool()) <= threshold::cheap_draw)
        return sampled(levels, options.resamples);
      if (!statistic.limit_sampler(levels)) return last_resort();
      permuted =
          std::ranges::lower_bound(design.sizes, large_size(statistic), std::less<double>()) -
          design.sizes.begin();
      if (permuted == 0) return limit();
    }
    const std::size_t cost = draw_cost(statistic, permuted);
    if (!fit && !is_too_dear_to_count(cost)) return sampled(permuted, affordable_draws(cost));
    // Too few draws to count can still be fitted, if many levels make their sum nearly normal.
    if (has_exact_moments() || levels < threshold::levels_to_fit) return last_resort();
    return sampled(permuted, std::min(affordable_draws(cost), threshold::draws_to_count), true);
  }

  /// The curve or else the limit, with a note, where permutation would be better but is too dear.
  Test last_resort() {
    Test test = has_exact_moments() ? checked_curve() : limit();
    // Very many levels make the sum nearly normal, so that the curve holds whatever the tails.
    test.doubtful = !has_exact_moments() || (test.doubtful && levels < threshold::levels_to_fit);
    return test;
  }

  /// Whether the data are near enough to normal for F to hold at any size.
  bool f_holds() {
    using namespace threshold;
    const Design& design = *statistic.design;
    if (statistic.limit != Limit::f || statistic.two_valued || statistic.misfit) return false;
    const double size = std::min(size_for_f, balance_for_f * design.n / design.compared);
    if (!(statistic.kurtosis() <= kurtosis_for_f && design.harmonic_size >= size)) return false;
    if (design.n >= values_for_tied_f) return true;
    if (!statistic.pool) return false;
    // A few values that are mostly ties make F move in steps.
    pool().expand();
    Vector<double> values;
    for (const Observation& observation : pool().observations) values.push_back(observation.y);
    std::ranges::sort(values);
    const double near = near_tie * (values.back() - values.front());
    const auto repeats =
        std::ranges::unique(values, [near](double a, double b) { return b - a < near; });
    return 2 * repeats.size() <= values.size();
  }

  /// About the median the limit errs a little for each small level, and many errors add up.
  [[nodiscard]] bool limit_is_biased() const {
    return statistic.limit == Limit::medians && levels >= threshold::levels_to_fit &&
           statistic.design->harmonic_size < large_size(statistic);
  }

  [[nodiscard]] std::size_t affordable_draws(std::size_t cost) const {
    if (cost <= threshold::cheap_draw) return options.resamples;
    return std::min(std::max(threshold::values_permuted / cost, threshold::draws_to_fit),
                    options.resamples);
  }

  static bool is_too_dear_to_count(std::size_t cost) {
    return threshold::values_permuted / cost < threshold::draws_to_count;
  }
};

Test fresh_test(const Statistic& statistic, const Options& options, const Runner& runner,
                bool must_be_exact) {
  const Method trivial = options.method == Method::automatic ? Method::exact : options.method;
  Test test = Chance{1, 0}.test(trivial, known_critical_value(HUGE_VAL));
  if (statistic.moves > 0 || options.method == Method::none)
    test = Policy(statistic, options, runner).test(must_be_exact);
  if (test.method == Method::exact || test.method == Method::permutation ||
      test.method == Method::moments)
    test.least_pvalue = statistic.sides() * std::exp(-statistic.log_arrangements());
  return test;
}

/// Ranks without ties have one test for each value of their statistic, so the design keeps those.
Test remembered_test(const Statistic& statistic, const Options& options, const Runner& runner) {
  constexpr std::size_t most_tests = 16'384;  // about 3 MB
  using Tests = std::unordered_map<double, Test>;
  const std::array<std::uint8_t, 8> kind{
      std::uint8_t(statistic.limit), std::uint8_t(statistic.side()), std::uint8_t(options.method),
      options.adaptive, options.critical_values};
  auto& tests = statistic.design->planned<Tests>(
      {std::bit_cast<std::uint64_t>(kind), options.seed, options.resamples,
       std::bit_cast<std::uint64_t>(options.alpha)},
      [] { return Tests{}; });
  if (const auto known = tests.find(statistic.observed); known != tests.end()) return known->second;
  const Test test = fresh_test(statistic, options, runner, true);
  if (test.method != Method::asymptotic && tests.size() < most_tests)
    tests.emplace(statistic.observed, test);
  return test;
}

}  // namespace

Test test_statistic(const Statistic& statistic, const Options& options, const Runner& runner,
                    bool must_be_exact) {
  constexpr std::size_t most_shared = 1000;  // More values seldom give one statistic twice.
  const bool shared =
      statistic.distribution_free && statistic.pool && statistic.design->n <= most_shared;
  Test test = shared ? remembered_test(statistic, options, runner)
                     : fresh_test(statistic, options, runner, must_be_exact);
  test.statistic = statistic.reported(statistic.observed);
  return test;
}

bool is_tested_alone(const Options& options, double n) {
  return options.method == Method::automatic ? n <= threshold::values_to_test_alone
                                             : options.method != Method::asymptotic;
}

LimitVerdict judge_limit(const Options& options, double pvalue, double error) {
  if (options.method == Method::automatic)
    return error > threshold::error_to_leave_limit ? LimitVerdict::use_saddlepoint
                                                   : LimitVerdict::keep;
  return pvalue <= options.alpha && error > threshold::error_to_note ? LimitVerdict::keep_with_note
                                                                     : LimitVerdict::keep;
}

}  // namespace anomd
