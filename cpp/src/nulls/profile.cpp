#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// Whether the quantiles rise evenly within two standard errors of the levels' medians.
bool is_smooth_at_the_median(const Profile& statistic) {
  const Design& design = *statistic.design;
  const Quantiles& quantiles = *statistic.quantiles;
  const double step = std::sqrt(statistic.scores.yy / design.freedom() / design.harmonic_size) / 2;
  std::array<double, 8> rises;
  for (int i = 0; i < 8; ++i) {
    rises[i] = quantiles.at(0.5 + (i - 3) * step) - quantiles.at(0.5 + (i - 4) * step);
  }
  return std::ranges::min(rises) > std::ranges::max(rises) / threshold::uneven_rise;
}

}  // namespace

std::size_t draw_cost(const Profile& statistic, std::size_t permuted) {
  const Design& design = *statistic.design;
  // The unit is placing one value. Four products of the quadratic form in uneven strata cost as
  // much, and one level drawn from its limit costs four times as much.
  if (design.uneven()) return statistic.moves + design.levels() * design.levels() / 4;
  if (design.strata > 1 && permuted > 0) return design.n;
  return 4 * (design.levels() - permuted) + statistic.values_placed(permuted);
}

bool has_cheap_draws(const Profile& statistic) {
  return statistic.access == Access::pool &&
         draw_cost(statistic, statistic.design->levels()) <= threshold::cheap_draw;
}

bool is_enumerable(const Profile& statistic, double arrangements) {
  if (statistic.access != Access::pool || statistic.log_arrangements() > 50) return false;
  const Design& design = *statistic.design;
  const double count = std::exp(statistic.log_arrangements());
  const double cost = draw_cost(statistic, design.levels()) +
                      (design.uneven() ? 1.0 * design.n / design.strata : 0);
  return count <= arrangements && count * cost <= threshold::values_an_arrangement * arrangements;
}

bool is_fourfold(const Profile& statistic) {
  const Design& design = *statistic.design;
  return statistic.two_valued && statistic.has_moments && !statistic.alternative &&
         design.strata == 1 && design.levels() == 2 &&
         statistic.texture().distinct_share * design.n < 2.5;
}

bool is_smooth(const Profile& statistic) {
  using namespace threshold;
  const Design& design = *statistic.design;
  if (!statistic.has_moments || statistic.two_valued) return false;
  // The energy statistic sums over every gap between values, which evens out its steps.
  if (statistic.limit == Limit::energy && design.n >= values_for_energy &&
      has_light_tails(statistic))
    return true;
  // A tiny level meets an outlier so seldom that it would sway the moments, but not the usual tail.
  const bool tiny = design.strata == 1 && design.least_size < tiny_share * design.n;
  const double needed = tiny ? std::max(smooth_tiny_size, statistic.kurtosis()) : smooth_size;
  if (design.least_size < needed) return false;
  if (!statistic.distribution_free) {
    const Texture texture = statistic.texture();
    if (texture.tie_chance > smooth_ties || texture.largest_share > smooth_share) return false;
  }
  // So few ties leave a sum of ranks nearly symmetric.
  return !statistic.alternative || is_symmetric(statistic) || statistic.limit == Limit::normal;
}

bool has_light_tails(const Profile& statistic) {
  if (statistic.two_valued || statistic.design->uneven()) return false;
  if (statistic.limit == Limit::energy)
    return statistic.kurtosis() <= threshold::kurtosis_for_energy;
  const double kurtosis = std::max(statistic.kurtosis(), statistic.kurtosis_of_values());
  return kurtosis <= threshold::light_kurtosis &&
         (!statistic.alternative || is_symmetric(statistic));
}

bool is_symmetric(const Profile& statistic) {
  const Design& design = *statistic.design;
  return statistic.distribution_free ||
         (!design.uneven() && design.sizes.front() == design.sizes.back());
}

bool f_holds(const Profile& statistic) {
  using namespace threshold;
  const Design& design = *statistic.design;
  if (statistic.limit != Limit::f || statistic.two_valued || statistic.misfit) return false;
  const double size = std::min(size_for_f, balance_for_f * design.n / design.compared);
  if (!(statistic.kurtosis() <= light_kurtosis && design.harmonic_size >= size)) return false;
  if (design.n >= values_for_tied_f) return true;
  // A few values that are mostly ties make F move in steps.
  return statistic.texture && statistic.texture().distinct_share >= 0.5;
}

bool limit_is_biased(const Profile& statistic) {
  const Design& design = *statistic.design;
  return statistic.limit == Limit::medians && design.levels() >= threshold::levels_to_fit &&
         design.harmonic_size < large_size(statistic);
}

double large_size(const Profile& statistic) {
  using namespace threshold;
  const double levels = statistic.design->compared;
  const bool in_steps = statistic.two_valued && levels <= levels_in_steps;
  const double by_shape =
      (in_steps ? size_by_kurtosis_in_steps : size_by_kurtosis) * statistic.kurtosis();
  if (statistic.limit != Limit::medians) return std::max(size_for_means, by_shape);
  double by_count = size_by_levels * levels;
  const double if_smooth = size_by_root_of_levels * std::sqrt(levels);
  if (if_smooth < by_count && is_smooth_at_the_median(statistic)) by_count = if_smooth;
  // Only values that could fall on either side move a median.
  const double informative = 4 * statistic.scores.yy / statistic.design->freedom();
  return std::max(std::max(size_for_medians, by_count) / informative, by_shape);
}

bool many_levels_suffice(const Profile& statistic) {
  using namespace threshold;
  const Design& design = *statistic.design;
  const double size = static_cast<double>(design.n) / design.levels();
  const double kurtosis = statistic.kurtosis();
  const Scores& scores = statistic.scores;
  const Limit limit = statistic.limit;
  const bool about_means =
      limit == Limit::variance_gamma || limit == Limit::f || limit == Limit::chi_squared;
  return about_means && !design.uneven() && design.levels() >= many_levels &&
         (1 / design.harmonic_size - 1 / size) * kurtosis <=
             variance_from_kurtosis * (1 - 1 / size) &&
         design.n * (size - 1) >= rare_pairs * kurtosis * kurtosis &&
         scores.y4 <= scores.yy * scores.yy / values_sharing_the_spread;
}

bool limit_holds(const Profile& statistic) {
  const Design& design = *statistic.design;
  switch (statistic.limit) {
    case Limit::studentised:
      return true;
    case Limit::welch: {
      double neglected = 0;
      for (const double size : design.sizes) neglected += 1 / ((size - 1) * (size - 1));
      neglected *= std::sqrt(design.levels() - 2.0) / design.levels();
      return neglected <= threshold::welch_neglect && statistic.skew <= threshold::skew_in_means;
    }
    case Limit::means:
      return statistic.skew <= threshold::skew_in_means;
    case Limit::relative_effects:
      if (statistic.skew >
          threshold::skew_in_ranks * std::min(design.least_size / threshold::size_for_skew, 1.0))
        return false;
      return design.least_size >= threshold::size_for_relative_effects ||
             (design.levels() >= threshold::levels_for_relative_effects &&
              2 * design.least_size >= design.harmonic_size);
    case Limit::signs:
      return design.strata >= threshold::signs_for_normal;
    case Limit::medians:
      return design.least_size >= large_size(statistic);
    case Limit::energy:  // An outlier in a small group sways it as it would ANOVA.
      return design.least_size >= large_size(statistic) &&
             !limit_understates(statistic, threshold::far_pvalue / 2);
    default:
      // Of the limits of sums, only chi-squared ignores the finite total.
      return design.harmonic_size >= large_size(statistic) ||
             (statistic.limit != Limit::chi_squared && many_levels_suffice(statistic));
  }
}

bool limit_understates(const Profile& statistic, double pvalue) {
  using namespace threshold;
  const Design& design = *statistic.design;
  const double kurtosis = statistic.kurtosis_of_values();
  return pvalue < far_pvalue && pvalue > farthest_pvalue && kurtosis > light_kurtosis &&
         design.least_size * far_smaller * design.compared <= design.n &&
         design.least_size < far_size_by_kurtosis * kurtosis;
}

}  // namespace anomd
