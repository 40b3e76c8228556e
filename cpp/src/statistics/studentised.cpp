// Statistics in which each level has a variance of its own, so that they test the centres alone.

#include "estimates/adjusted_fit.hpp"
#include "estimates/relative_effects.hpp"
#include "estimates/spreads.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/fitted/saddlepoint.hpp"
#include "statistics/statistics.hpp"

namespace anomd {
namespace {

/// The skewness that the data leave in a contrast of their means: that of the values, where it is
/// beyond chance, over the root of the size that in effect bears it. A small group often hides its
/// tail, and then its spread too. So it is given the skewness of all groups together, and at least
/// the share of the variance that it would have with an equal spread.
double skew_in_means(const Summary& summary, std::span<const std::uint32_t> groups, double trace) {
  if (summary.skews.empty()) return 0;
  const Moments& moments = summary.moments;
  // Long tails give a large third moment by chance, but leave half the values each side of the
  // mean.
  const auto beyond_chance = [](double skew, double error, double signs) {
    const bool lopsided = (skew > 0 ? -signs : signs) >= threshold::lopsided;
    return lopsided && std::abs(skew) > error ? std::abs(skew) : 0;
  };
  double sum = 0;
  double variance = 0;
  double signs = 0;
  for (const std::size_t g : groups) {
    const double weight = static_cast<double>(moments.sizes[g]) / moments.n;
    sum += weight * skewness(summary, g);
    variance += std::pow(weight * skewness_error(moments.sizes[g]), 2);
    signs += summary.skews[g].signs / moments.n;
  }
  const double shared =
      beyond_chance(sum, threshold::shared_skew_errors * std::sqrt(variance), signs);
  double squares = 0;
  for (const std::size_t g : groups) {
    const double n = moments.sizes[g];
    const double own =
        beyond_chance(skewness(summary, g), threshold::own_skew_errors * skewness_error(n),
                      summary.skews[g].signs / n / std::max(30 / n, 1.0));
    const double share = (1 - n / moments.n) *
                         std::max(moments.squares(g) / (n - 1) / trace, 1 / (groups.size() - 1.0));
    squares += std::pow(std::max(shared, own) * share, 2) / n;
  }
  return std::sqrt(squares);
}

struct RankEffects : Studentised {
  using Studentised::Studentised;

  /// F = θ'Tθ/tr(TV), or its root with the sign of the first code's effect less one half. Groups
  /// that do not overlap are given the variance that one pair out of order would give.
  [[nodiscard]] double value_of(const RelativeEffects& found,
                                std::span<const std::size_t> sizes) const {
    const double levels = design->levels();
    double squares = 0;
    double floor = 0;
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      if (sizes[g] == 0) continue;
      squares += std::pow(found.effects[g] - 0.5, 2);
      floor += 2 / std::pow(levels * sizes[g] * (design->n - sizes[g]) / (levels - 1), 2);
    }
    const double f = squares / (found.separated ? floor : found.trace);
    return alternative ? std::copysign(std::sqrt(f), found.effects[0] - 0.5) : f;
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    // A member's index stands for its value, since the pool ascends and ties share one.
    Rows rows;
    Vector<std::size_t> sizes(design->levels());
    auto member = arrangement.members.begin();
    for (std::uint32_t level = 0; level < sizes.size(); ++level) {
      const std::uint32_t group = swapped ? 1 - level : level;
      sizes[group] = design->sizes[level];
      for (std::size_t i = 0; i < sizes[group]; ++i) rows.add(*member++, group);
    }
    const SortedRows sorted(rows.grouped(sizes.size()), *runner);
    return {value_of(relative_effects(sorted, sizes, *runner), sizes)};
  }

  /// SciPy's W is positive where the second sample tends to be larger.
  [[nodiscard]] double reported(double value) const override {
    return alternative ? 0 - value : value;
  }

  const Runner* runner = nullptr;
  bool swapped = false;
};

}  // namespace

double Studentised::reported(double value) const { return alternative ? value * value : value; }

Test Studentised::limit_test(double alpha, bool /*many_levels*/) const {
  const double square = Studentised::reported(observed);
  Test test = std::isinf(error_df) ? chi_squared_test(square, df, alpha)
                                   : f_test(square, df, error_df, alpha);
  if (alternative) test = signed_test(test, observed, *alternative);
  anomd::hold_above(test, least_log_pvalue);
  return test;
}

void Studentised::hold_above(const Test& pooled) {
  const bool one_sided = alternative && sides() == 1;
  least_log_pvalue = std::max(least_log_pvalue, pooled.log_pvalue - std::log(one_sided ? 2 : 1));
}

// Welch (1951): with precisions w = n/s² and Λ = Σ (1 − w/Σw)²/(n − 1) / (G² − 1),
// F = Σ w·(mean − weighted mean)² / (G − 1) / (1 + 2(G − 2)Λ), on G − 1 and 1/(3Λ).
std::unique_ptr<Studentised> welch_statistic(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  auto welch = std::make_unique<Studentised>(Profile{sample.design(), Limit::welch});
  const auto filled = moments.filled();
  const auto precision = [&](std::size_t g) {
    return moments.sizes[g] * (moments.sizes[g] - 1.0) / moments.squares(g);
  };
  // The means are measured from the most precise one, which a wild value cannot have moved.
  const std::size_t origin = *std::ranges::max_element(filled, {}, precision);
  const auto offset = [&](std::size_t g) { return moments.difference(g, origin); };
  double total = 0;
  double centre = 0;
  for (const std::size_t g : filled) {
    total += precision(g);
    centre += precision(g) * offset(g);
  }
  double between = 0;
  double uncertainty = 0;
  double bias = 0;
  const double groups = welch->design->levels();
  for (const std::size_t g : filled) {
    between += precision(g) * std::pow(offset(g) - centre / total, 2);
    uncertainty += std::pow(1 - precision(g) / total, 2) / (moments.sizes[g] - 1.0);
    if (!sample.summary.skews.empty())
      bias += std::pow(skewness(sample.summary, g), 2) / moments.sizes[g];
  }
  uncertainty /= groups * groups - 1;
  welch->df = groups - 1;
  welch->error_df = 1 / (3 * uncertainty);
  welch->observed = between / (groups - 1) / (1 + 2 * (groups - 2) * uncertainty);
  // Each group's own t² runs high with its skew, and their errors add up faster than their noise.
  welch->skew = means_statistic(sample)->skew;
  if (welch->skew > 0)
    welch->skew = std::max(welch->skew * std::pow(groups - 1, 0.75), std::sqrt(bias / groups));
  return welch;
}

// Brown and Forsythe (1974), with Mehrotra's (1997) degrees of freedom: Box's approximation for
// θ'Tθ/tr(TV), where V = diag(s²/n) and T = diag(n) − nn'/N.
std::unique_ptr<Studentised> means_statistic(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  auto means = std::make_unique<Studentised>(Profile{sample.design(), Limit::means});
  const auto filled = moments.filled();
  double trace = 0;
  double squares = 0;
  double pooled = 0;
  double noise = 0;
  for (const std::size_t g : filled) {
    const double n = moments.sizes[g];
    const double share = n / moments.n;
    const double variance = moments.squares(g) / (n - 1);
    trace += (1 - share) * variance;
    squares += (1 - 2 * share) * variance * variance;
    pooled += share * variance;
    noise += (1 - share) * (1 - share) * variance * variance / (n - 1);
  }
  means->observed = trace > 0 ? moments.between / trace : undefined;
  means->df = means->design->levels() == 2 ? 1 : trace * trace / (squares + pooled * pooled);
  means->error_df = trace * trace / noise;
  means->skew = skew_in_means(sample.summary, filled, trace);
  return means;
}

// Greenhouse and Geisser (1959): the classical F, on tr(S)²/tr(S²) and B − 1 times as many.
std::unique_ptr<Studentised> stratified_means_statistic(const Sample& sample) {
  auto means = std::make_unique<Studentised>(Profile{sample.design(), Limit::studentised});
  if (sample.uneven()) {
    const MeansTest found = adjusted_means_test(sample);
    means->observed = found.statistic;
    means->df = found.df;
    means->error_df = found.error_df;
    return means;
  }
  const Moments& moments = sample.summary.moments;
  const ResidualProducts s = residual_products(sample.rows().values, sample.rows().groups(),
                                               moments.scale, 1, sample.runner);
  const bool additive = sample.noise().cleared_squares(s.trace) == 0;
  means->observed = additive ? undefined : moments.between * (s.blocks - 1) / s.trace;
  means->df = s.trace * s.trace / s.square_trace;
  means->error_df = means->df * (s.blocks - 1);
  return means;
}

// The sign test for each group, at the common median that suits them best (compare Mood, 1950).
std::unique_ptr<Studentised> medians_statistic(const Sample& sample) {
  auto medians = std::make_unique<Studentised>(Profile{sample.design(), Limit::studentised});
  medians->observed = sample.summary.sign_squares;
  medians->df = medians->design->levels() - 1.0;
  medians->error_df = HUGE_VAL;
  return medians;
}

// The skewness in a contrast of mean ranks is taken at its worst: were all the ties one, at one
// end. Groups of one size cancel each other's.
Profile rank_effects_profile(const Sample& sample) {
  Profile profile{sample.design(), Limit::relative_effects};
  const Design& design = *profile.design;
  const double least = design.sizes.front();
  const double share = design.harmonic_size / design.levels() / least;
  profile.skew = Population::of_tied_ranks(design.n, sample.summary.ranks.squares).skewness *
                 share * (1 / std::sqrt(least) - 1 / std::sqrt(design.sizes.back()));
  return profile;
}

// Brunner and Munzel (2000); Brunner, Konietschke, Pauly and Puri (2017). Permuting a studentised
// statistic is exact for one distribution, and valid in the limit for any (Neubert and Brunner,
// 2007).
std::unique_ptr<Studentised> rank_effects_statistic(Sample& sample, bool two_samples,
                                                    const Options& options) {
  auto effects = std::make_unique<RankEffects>(rank_effects_profile(sample));
  effects->runner = &sample.runner;
  effects->swapped = two_samples && sample.swapped();
  if (two_samples) effects->alternative = options.alternative;
  const auto& sizes = sample.summary.moments.sizes;
  const RelativeEffects found = relative_effects(sample.sorted, sizes, sample.runner);
  const double levels = effects->design->levels();
  effects->observed = effects->design->sizes[0] > 1 ? effects->value_of(found, sizes) : undefined;
  effects->df = found.separated ? levels - 1 : found.trace * found.trace / found.square_trace;
  effects->error_df = two_samples && !found.separated ? found.df_of_two : found.error_df;
  if (found.separated || options.method == Method::automatic)
    effects->least_log_pvalue = log_floor_of_pvalue(*effects);
  if (options.method == Method::automatic && hides_its_spread(sample.summary, true))
    effects->hold_above(rank_squares(sample)->limit_test(options.alpha, false));
  const bool dear = effects->design->n * levels > threshold::cheap_rank_effects;
  if ((options.method == Method::automatic && dear) || !sample.can_permute()) return effects;
  effects->access = Access::pool;
  effects->pool = [&sample, observed = effects->observed] {
    Pool pool = rank_pool(sample);
    pool.tolerance = 1e-9 * (1 + std::abs(observed));
    return pool;
  };
  return effects;
}

}  // namespace anomd
