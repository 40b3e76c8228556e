// The energy partition of Gini's mean difference, and its test.

#include "analyses/analyses.hpp"

namespace anomd {
namespace {

/// Σ n_g·∫(F_g − F)², which is the `whole`, n·∫F(1 − F), less each group's own such integral.
struct EnergyStatistic : Statistic {
  EnergyStatistic(const Sample& sample, double whole)
      : Statistic({sample.design(), Limit::energy}, Terms::of_members),
        stretches(sample.summary.energy.stretches),
        whole(whole) {}

  [[nodiscard]] double reported(double value) const override {
    return value / rank / ((whole - value) / (design->freedom() - rank));
  }

  [[nodiscard]] Test limit_test(double alpha, bool /*many_levels*/) const override {
    return energy_test(*this, stretches, whole / design->freedom(), alpha);
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const auto& [pool, members, levels, scratch] = arrangement;
    const auto& sizes = design->sizes;
    scratch.resize(members.size());
    // A level's values have weights that rise in even steps, from the least to the greatest.
    Vector<std::array<double, 2>> weights(levels);
    for (std::size_t level = 0, i = 0; level < levels; ++level) {
      weights[level] = {1.0 / sizes[level] - 1, 2.0 / sizes[level]};
      for (const std::size_t end = i + sizes[level]; i < end; ++i) scratch[members[i]] = level;
    }
    double within = 0;
    for (std::size_t i = 0; i < members.size(); ++i) {
      auto& [weight, step] = weights[scratch[i]];
      within += std::exchange(weight, weight + step) * pool.observations[i].y;
    }
    return {whole - within};
  }

  std::span<const Stretch> stretches;
  double whole;
};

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
  if (!statistic.by_sums()) pool.expand();
  pool.centre();  // Each observation now has a slot of its own.
  const double stored =
      sample.summary.rounding.stored() * moments.range.magnitude() * moments.scale;
  pool.tolerance = 8 * arithmetic_rounding * moments.n * statistic.whole +
                   std::min(8 * stored * statistic.rank, 0.002 * statistic.whole / moments.n);
  return pool;
}

}  // namespace

void analyse_energy(Sample& sample, const Request& request, Answer& answer) {
  const Moments& moments = sample.summary.moments;
  const Energy& energy = sample.summary.energy;
  const double n = moments.n;
  double whole = 0;
  for (const Stretch& stretch : energy.stretches) whole += n * stretch.spread;
  EnergyStatistic statistic(sample, whole);
  const double levels = statistic.rank + 1;
  if (n == levels) answer.status = Status::no_freedom;
  if (n == levels) return;
  const double sum = std::reduce(energy.groups.begin(), energy.groups.end());
  statistic.at_its_bound = moments.within == 0;
  const double between = statistic.observed = statistic.at_its_bound ? whole : sum;

  const auto row = [&](double part, double divisor) {
    return gini_mean_difference.row(2 * n / (n - 1) * part, divisor, moments.scale);
  };
  answer.effect = row(between, levels - 1);
  answer.within = row(whole - between, n - levels);
  answer.total = row(whole, n - 1);
  if (answer.status != Status::ok) return;
  set_shares(answer.effect, between, (whole - between) / (n - levels), whole);
  for (const double own : energy.groups) answer.groups.shares.push_back(own / sum);

  // One value sways the sum by its distance from the rest. So the policy is given, as the kurtosis
  // of the weights, the variance over the square of half Gini's mean difference.
  const double squares = moments.between + moments.within;
  statistic.scores = {
      .ww = whole, .wy = whole, .yy = squares, .w4 = squares, .y4 = moments.fourths};
  statistic.two_valued = moments.two_valued();
  statistic.curve_end = threshold::curve_end_of_energy * whole;
  statistic.pairing = Pairing::value_by_value;
  statistic.has_moments = sample.has_rows();
  // With two values it is a multiple of ANOVA's sum, whose draws need not place the common ones.
  if (statistic.two_valued && is_default(request)) statistic.terms = Terms::means;
  statistic.draw_from(sample, [&] { return energy_pool(sample, statistic); });
  answer.effect.test = test_statistic(statistic, request, sample.runner);
}

}  // namespace anomd
