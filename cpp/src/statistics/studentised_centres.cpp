// The studentised statistics of means and of medians.

#include "statistics/studentised_centres.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>

#include "anomd/result.hpp"
#include "estimates/adjusted_means_test.hpp"
#include "estimates/residual_products.hpp"
#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/skews.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// The size of a `skew`, or zero if it could be chance. It must exceed its `margin`, and the values
/// must be lopsided too: long tails give a large third moment by chance, but leave half the values
/// on each side of the mean. `mean_sign` is the share above the mean less the share below.
double credible_skew(double skew, double margin, double mean_sign) {
  const double surplus_on_short_side = skew > 0 ? -mean_sign : mean_sign;
  const bool is_lopsided = surplus_on_short_side >= threshold::lopsided;
  return is_lopsided && std::abs(skew) > margin ? std::abs(skew) : 0;
}

/// The credible skewness of all the groups together.
double shared_skew(const Summary& summary, std::span<const std::uint32_t> groups) {
  const Moments& moments = summary.moments;
  double skew = 0;
  double variance = 0;
  double mean_sign = 0;
  for (const std::size_t g : groups) {
    const double weight = static_cast<double>(moments.sizes[g]) / moments.n;
    skew += weight * skewness(summary, g);
    variance += std::pow(weight * skewness_error(moments.sizes[g]), 2);
    mean_sign += summary.skews[g].signs / moments.n;
  }
  return credible_skew(skew, threshold::shared_skew_errors * std::sqrt(variance), mean_sign);
}

/// The credible skewness of one group.
double own_skew(const Summary& summary, std::size_t group) {
  // A smaller group is often lopsided by chance, so its signs are counted as among this many.
  constexpr double size_to_trust_signs = 30;
  const double n = summary.moments.sizes[group];
  const double mean_sign = summary.skews[group].signs / n / std::max(size_to_trust_signs / n, 1.0);
  return credible_skew(skewness(summary, group), threshold::own_skew_errors * skewness_error(n),
                       mean_sign);
}

/// The skewness that the data leave in a contrast of their means. It is the credible skewness of
/// the values, over the root of the size that in effect bears it. A small group often hides its
/// tail, and then its spread too. So each group is given at least the skewness of all the groups
/// together, and at least the share of the variance that it would have with an equal spread.
double skew_of_contrast(const Summary& summary, std::span<const std::uint32_t> groups,
                        double trace) {
  if (summary.skews.empty()) return 0;
  const Moments& moments = summary.moments;
  const double shared = shared_skew(summary, groups);
  double squares = 0;
  for (const std::size_t g : groups) {
    const double n = moments.sizes[g];
    const double share = (1 - n / moments.n) *
                         std::max(moments.squares(g) / (n - 1) / trace, 1 / (groups.size() - 1.0));
    squares += std::pow(std::max(shared, own_skew(summary, g)) * share, 2) / n;
  }
  return std::sqrt(squares);
}

/// The skewness by which Welch's limit is judged. Each group's own t² runs high with its skew, and
/// those errors add up faster than their noise, so it grows with the number of groups.
double skew_for_welch(const Sample& sample, std::span<const std::uint32_t> groups) {
  const double of_contrast = means_statistic(sample)->skew;
  if (!(of_contrast > 0)) return of_contrast;
  double bias = 0;
  for (const std::size_t g : groups) {
    bias += std::pow(skewness(sample.summary, g), 2) / sample.summary.moments.sizes[g];
  }
  constexpr double growth_with_groups = 0.75;
  const double count = sample.design()->levels();
  return std::max(of_contrast * std::pow(count - 1, growth_with_groups), std::sqrt(bias / count));
}

}  // namespace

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
  double total_precision = 0;
  double weighted_sum = 0;
  for (const std::size_t g : filled) {
    total_precision += precision(g);
    weighted_sum += precision(g) * offset(g);
  }
  double between = 0;
  double lambda = 0;
  for (const std::size_t g : filled) {
    between += precision(g) * std::pow(offset(g) - weighted_sum / total_precision, 2);
    lambda += std::pow(1 - precision(g) / total_precision, 2) / (moments.sizes[g] - 1.0);
  }
  const double groups = welch->design->levels();
  lambda /= groups * groups - 1;
  welch->df = groups - 1;
  welch->error_df = 1 / (3 * lambda);
  welch->observed = between / (groups - 1) / (1 + 2 * (groups - 2) * lambda);
  welch->skew = skew_for_welch(sample, filled);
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
  double noise_of_trace = 0;
  for (const std::size_t g : filled) {
    const double n = moments.sizes[g];
    const double share = n / moments.n;
    const double variance = moments.squares(g) / (n - 1);
    trace += (1 - share) * variance;
    squares += (1 - 2 * share) * variance * variance;
    pooled += share * variance;
    noise_of_trace += (1 - share) * (1 - share) * variance * variance / (n - 1);
  }
  const double square_trace = squares + pooled * pooled;  // This is tr((TV)²).
  means->observed = trace > 0 ? moments.between / trace : undefined;
  means->df = means->design->levels() == 2 ? 1 : trace * trace / square_trace;
  means->error_df = trace * trace / noise_of_trace;
  means->skew = skew_of_contrast(sample.summary, filled, trace);
  return means;
}

// Greenhouse and Geisser (1959): in B complete blocks whose residuals have the products S, the
// classical F has tr(S)²/tr(S²) degrees of freedom, and B − 1 times as many for error.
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
  const bool fit_is_exact = sample.noise().cleared_squares(s.trace) == 0;
  means->observed = fit_is_exact ? undefined : moments.between * (s.blocks - 1) / s.trace;
  means->df = s.trace * s.trace / s.square_trace;
  means->error_df = means->df * (s.blocks - 1);
  return means;
}

// The sign test for each group, at the common median that suits them best (compare Mood, 1950).
std::unique_ptr<Studentised> medians_statistic(const Sample& sample) {
  auto medians = std::make_unique<Studentised>(Profile{sample.design(), Limit::studentised});
  medians->observed = sample.summary.sign_squares.least;
  medians->df = medians->design->levels() - 1.0;
  medians->error_df = HUGE_VAL;
  return medians;
}

}  // namespace anomd
