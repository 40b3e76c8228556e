#include "nulls/policy.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace anomd {
namespace {

/// Whether the quantiles rise evenly within two standard errors of the levels' medians.
bool is_smooth_at_the_median(const Statistic& statistic) {
  const Exchange& exchange = statistic.exchange;
  const Quantiles& quantiles = *statistic.quantiles;
  const double step =
      std::sqrt(statistic.scores.yy / exchange.freedom() / exchange.harmonic_size()) / 2;
  std::array<double, 8> rises;
  for (int i = 0; i < 8; ++i) {
    rises[i] = quantiles.at(0.5 + (i - 3) * step) - quantiles.at(0.5 + (i - 4) * step);
  }
  return std::ranges::min(rises) > std::ranges::max(rises) / threshold::uneven_rise;
}

bool is_mostly_ties(const Pool& pool) {
  std::vector<double> values;
  for (const Observation& observation : pool.observations) values.push_back(observation.y);
  std::ranges::sort(values);
  const double near = threshold::near_tie * (values.back() - values.front());
  const auto ties =
      std::ranges::unique(values, [near](double a, double b) { return b - a < near; });
  return 2 * ties.size() > values.size();
}

}  // namespace

double large_size(const Statistic& statistic) {
  using namespace threshold;
  const double levels = statistic.exchange.levels();
  const bool in_steps = statistic.two_valued && levels <= levels_in_steps;
  const double by_shape =
      (in_steps ? size_by_kurtosis_in_steps : size_by_kurtosis) * statistic.kurtosis();
  if (statistic.limit != Limit::medians) return std::max(size_for_means, by_shape);
  double by_count = size_by_levels * levels;
  const double if_smooth = size_by_root_of_levels * std::sqrt(levels);
  if (if_smooth < by_count && is_smooth_at_the_median(statistic)) by_count = if_smooth;
  // Only values that could fall on either side move a median.
  const double informative = 4 * statistic.scores.yy / statistic.exchange.freedom();
  return std::max(std::max(size_for_medians, by_count) / informative, by_shape);
}

bool many_levels_suffice(const Statistic& statistic) {
  using namespace threshold;
  const Exchange& exchange = statistic.exchange;
  const double size = static_cast<double>(exchange.n) / exchange.levels();
  const double kurtosis = statistic.kurtosis();
  const Scores& scores = statistic.scores;
  return statistic.limit < Limit::medians && !exchange.uneven && exchange.levels() >= many_levels &&
         (1 / exchange.harmonic_size() - 1 / size) * kurtosis <=
             variance_from_kurtosis * (1 - 1 / size) &&
         exchange.n * (size - 1) >= rare_pairs * kurtosis * kurtosis &&
         scores.y4 <= scores.yy * scores.yy / values_sharing_the_spread;
}

bool limit_holds(const Statistic& statistic) {
  const Exchange& exchange = statistic.exchange;
  switch (statistic.limit) {
    case Limit::studentised:
      return true;
    case Limit::welch: {
      double neglected = 0;
      for (const double size : exchange.sizes) neglected += 1 / ((size - 1) * (size - 1));
      neglected *= std::sqrt(exchange.levels() - 2.0) / exchange.levels();
      return neglected <= threshold::welch_neglect && statistic.skew <= threshold::skew_in_means;
    }
    case Limit::means:
      return statistic.skew <= threshold::skew_in_means;
    case Limit::relative_effects:
      if (statistic.skew >
          threshold::skew_in_ranks * std::min(exchange.sizes[0] / threshold::size_for_skew, 1.0))
        return false;
      return exchange.sizes[0] >= threshold::size_for_relative_effects ||
             (exchange.levels() >= threshold::levels_for_relative_effects &&
              2 * exchange.sizes[0] >= exchange.harmonic_size());
    case Limit::signs:
      return exchange.strata >= threshold::signs_for_normal;
    case Limit::medians:
      return exchange.level_size(0) >= large_size(statistic);
    default:
      // Of the limits of sums, only chi-squared ignores the finite total.
      return exchange.harmonic_size() >= large_size(statistic) ||
             (statistic.limit != Limit::chi_squared && many_levels_suffice(statistic));
  }
}

bool tail_is_suspect(const Statistic& statistic, double pvalue) {
  using namespace threshold;
  const bool by_sums = statistic.terms == Terms::means || statistic.terms == Terms::form ||
                       statistic.limit == Limit::normal;
  if (!by_sums || !(pvalue < far_pvalue && pvalue > farthest_pvalue)) return false;
  const Exchange& exchange = statistic.exchange;
  const double kurtosis = statistic.kurtosis_of_values();
  const double smallest = exchange.level_size(0);
  return kurtosis > kurtosis_for_f && smallest * far_smaller * exchange.levels() <= exchange.n &&
         smallest < far_size_by_kurtosis * kurtosis;
}

bool curve_holds(const Statistic& statistic) {
  const Exchange& exchange = statistic.exchange;
  // The curve is of a square, which says how large one side's tail is only if they are alike.
  const bool symmetric = statistic.distribution_free || exchange.sizes[0] == exchange.sizes.back();
  return !exchange.uneven && !statistic.two_valued && (!statistic.alternative || symmetric) &&
         std::max(statistic.kurtosis(), statistic.kurtosis_of_values()) <=
             threshold::kurtosis_for_curve;
}

bool f_law_holds(const Statistic& statistic) {
  using namespace threshold;
  const Exchange& exchange = statistic.exchange;
  return statistic.limit == Limit::f && statistic.kurtosis() <= kurtosis_for_f &&
         !statistic.two_valued && !statistic.misfit &&
         exchange.harmonic_size() >=
             std::min(size_for_f, balance_for_f * exchange.n / exchange.levels()) &&
         (exchange.n >= values_for_tied_f ||
          (statistic.pool && !is_mostly_ties(statistic.whole_pool())));
}

}  // namespace anomd
