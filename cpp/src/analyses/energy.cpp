#include "analyses/energy.hpp"

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>

#include "analyses/description.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "data/rounding.hpp"
#include "measures/measure.hpp"
#include "measures/scores.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/fitted/energy_limit.hpp"
#include "nulls/policy.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/route.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "summary/energy.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The between part Σ n_g·∫(F_g − F)², where F is the pooled distribution function and F_g a
/// group's. It equals the `whole`, n·∫F(1 − F), less the same integral for each group alone.
struct EnergyStatistic : Statistic {
  EnergyStatistic(const Sample& sample, double whole)
      : Statistic({sample.design(), Limit::energy}, Terms::of_members),
        stretches(sample.summary.energy.stretches),
        whole(whole) {}

  [[nodiscard]] double reported(double value) const override {
    return value / rank / ((whole - value) / (design->freedom() - rank));
  }

  [[nodiscard]] Test limit_test(double alpha) const override {
    return energy_test(*this, stretches, whole / design->freedom(), alpha);
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const auto& [pool, members, levels, level_of] = arrangement;
    const auto& sizes = design->sizes;
    level_of.resize(members.size());
    // A level's values have weights that rise in even steps, from the least to the greatest.
    struct Weights {
      double next;
      double step;
    };
    Vector<Weights> weights(levels);
    std::size_t first = 0;
    for (std::size_t level = 0; level < levels; ++level) {
      weights[level] = {.next = 1.0 / sizes[level] - 1, .step = 2.0 / sizes[level]};
      const std::size_t end = first + sizes[level];
      for (std::size_t i = first; i < end; ++i) level_of[members[i]] = level;
      first = end;
    }
    // The pool is in ascending order.
    double within = 0;
    for (std::size_t i = 0; i < members.size(); ++i) {
      Weights& own = weights[level_of[i]];
      within += own.next * pool.observations[i].y;
      own.next += own.step;
    }
    return {whole - within};
  }

  std::span<const Stretch> stretches;
  double whole;
};

/// How far apart two values of the statistic may be and still tie: by the rounding of its own
/// arithmetic, and by that of the stored values.
double energy_tolerance(const Sample& sample, const EnergyStatistic& statistic) {
  constexpr double roundings = 8;
  // However coarsely the values were stored, a tie spans at most this share of one value's part.
  constexpr double widest_tie = 0.002;
  const Moments& moments = sample.summary.moments;
  const double stored =
      sample.summary.rounding.stored() * moments.range.magnitude() * moments.scale;
  const double of_arithmetic = roundings * arithmetic_rounding * moments.n * statistic.whole;
  const double of_storage = roundings * stored * statistic.rank;
  return of_arithmetic + std::min(of_storage, widest_tie * statistic.whole / moments.n);
}

Pool energy_pool(const Sample& sample, const EnergyStatistic& statistic) {
  const Moments& moments = sample.summary.moments;
  const auto& [values, rows] = sample.row_order();
  Buffer<Observation> ascending(rows.size());
  const double factor = statistic.by_sums() ? statistic.whole / statistic.scores.yy : 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double y = moments.centred(values[i]);
    ascending[i] = {factor * y, y};
  }
  Pool pool(sample, 0, ascending, rows);
  // `evaluate` needs a slot for each observation, even for the zeros of a sparse column.
  if (!statistic.by_sums()) pool.expand();
  pool.centre();
  pool.tolerance = energy_tolerance(sample, statistic);
  return pool;
}

/// Gives the statistic the profile by which the policy chooses a route, and tests it.
Test test_energy(const Sample& sample, EnergyStatistic& statistic, const Request& request) {
  const Moments& moments = sample.summary.moments;
  const double whole = statistic.whole;
  // One value sways the sum by its distance from the rest. So the policy is given, as the kurtosis
  // of the weights, the variance over the square of half Gini's mean difference.
  const double squares = moments.between + moments.within;
  statistic.scores = {
      .ww = whole, .wy = whole, .yy = squares, .w4 = squares, .y4 = moments.fourths};
  statistic.two_valued = moments.two_valued();
  statistic.curve_end = threshold::curve_end_of_energy * whole;
  statistic.pairing = Pairing::value_by_value;
  statistic.has_moments = sample.has_rows();
  // With two values the statistic is a multiple of ANOVA's sum, whose draws need not place the
  // common value.
  if (statistic.two_valued && is_default(request)) statistic.terms = Terms::means;
  statistic.draw_from(sample, [&] { return energy_pool(sample, statistic); });
  return test_statistic(statistic, request, sample.runner, request.wanted());
}

void split_and_test_energy(const Sample& sample, const Request& request, Table& answer) {
  const Moments& moments = sample.summary.moments;
  const Energy& energy = sample.summary.energy;
  const double n = moments.n;
  double whole = 0;
  for (const Stretch& stretch : energy.stretches) whole += n * stretch.spread;
  EnergyStatistic statistic(sample, whole);
  const double levels = statistic.rank + 1;
  if (n == levels) {
    answer.status = Status::no_freedom;
    return;
  }
  const double groups_sum = std::reduce(energy.groups.begin(), energy.groups.end());
  // If every group is constant, all the dispersion lies between them, whatever the rounding.
  statistic.at_its_bound = moments.within == 0;
  const double between = statistic.at_its_bound ? whole : groups_sum;
  statistic.observed = between;

  const auto row = [&](double part, double divisor) {
    return gini_mean_difference.row(2 * n / (n - 1) * part, divisor, moments.scale);
  };
  answer.effect = row(between, levels - 1);
  answer.within = row(whole - between, n - levels);
  answer.total = row(whole, n - 1);
  if (answer.status != Status::ok) return;
  set_shares(answer.effect, between, (whole - between) / (n - levels), whole);
  for (const double own : energy.groups) answer.groups.shares.push_back(own / groups_sum);
  answer.effect.test = test_energy(sample, statistic, request);
}

}  // namespace

EnergyAnswer analyse_energy(Sample& sample, const Request& request) {
  EnergyAnswer answer;
  if (!begin_answer(Analysis::energy, sample, request, answer)) return answer;
  split_and_test_energy(sample, request, answer);
  answer.spreads = check_spreads(sample, request, answer.status, answer.effect.test.pvalue);
  answer.scaled = describe_groups(sample, request.center, answer.groups);
  return answer;
}

}  // namespace anomd
