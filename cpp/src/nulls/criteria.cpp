// Judgements of a statistic from its profile.

#include "nulls/criteria.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstddef>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"
#include "summary/quantiles.hpp"

namespace anomd {
namespace {

/// Whether the quantiles rise evenly within two standard errors of the levels' medians.
bool is_smooth_at_the_median(const Profile& statistic) {
  assert(statistic.quantiles != nullptr);
  const Design& design = *statistic.design;
  const Quantiles& quantiles = *statistic.quantiles;
  // A step is half a standard error, as a share of the values.
  constexpr int steps_each_side = 4;
  const double step = std::sqrt(statistic.scores.yy / design.freedom() / design.harmonic_size) / 2;
  std::array<double, 2 * steps_each_side> rises;
  for (int i = 0; i < 2 * steps_each_side; ++i) {
    const int from = i - steps_each_side;
    rises[i] = quantiles.at(0.5 + (from + 1) * step) - quantiles.at(0.5 + from * step);
  }
  return std::ranges::min(rises) > std::ranges::max(rises) / threshold::uneven_rise;
}

/// The size that every level needs for the curve to hold. A tiny level needs more: it meets an
/// outlier so seldom that the outlier would sway the moments, but not the usual tail.
double size_for_curve(const Profile& statistic) {
  const Design& design = *statistic.design;
  const bool has_tiny_level =
      design.strata == 1 && design.least_size < threshold::tiny_share * design.n;
  if (!has_tiny_level) return threshold::smooth_size;
  return std::max(threshold::smooth_tiny_size, statistic.kurtosis());
}

/// The size from which one level's median is normal enough, whatever the shape of the weights.
double size_for_median(const Profile& statistic) {
  const double levels = statistic.design->compared;
  const double if_in_steps = threshold::size_by_levels * levels;
  const double if_smooth = threshold::size_by_root_of_levels * std::sqrt(levels);
  const bool smoothness_helps = if_smooth < if_in_steps && is_smooth_at_the_median(statistic);
  const double against_bias = smoothness_helps ? if_smooth : if_in_steps;
  // Only values that could fall on either side move a median.
  const double informative_share = 4 * statistic.scores.yy / statistic.design->freedom();
  return std::max(threshold::size_for_medians, against_bias) / informative_share;
}

bool welch_limit_holds(const Profile& statistic) {
  const Design& design = *statistic.design;
  double neglected = 0;
  for (const double size : design.sizes) neglected += 1 / ((size - 1) * (size - 1));
  neglected *= std::sqrt(design.levels() - 2.0) / design.levels();
  return neglected <= threshold::welch_neglect && statistic.skew <= threshold::skew_in_means;
}

bool relative_effects_limit_holds(const Profile& statistic) {
  const Design& design = *statistic.design;
  const double skew_allowed =
      threshold::skew_in_ranks * std::min(design.least_size / threshold::size_for_skew, 1.0);
  if (statistic.skew > skew_allowed) return false;
  if (design.least_size >= threshold::size_for_relative_effects) return true;
  const bool sizes_are_alike = 2 * design.least_size >= design.harmonic_size;
  return design.levels() >= threshold::levels_for_relative_effects && sizes_are_alike;
}

}  // namespace

std::size_t draw_cost(const Profile& statistic, std::size_t permuted) {
  // In uneven strata a draw evaluates a quadratic form, so many of whose products cost one unit.
  constexpr std::size_t products_a_unit = 4;
  constexpr std::size_t cost_of_a_level_from_its_limit = 4;
  const Design& design = *statistic.design;
  if (design.uneven()) return statistic.moves + design.levels() * design.levels() / products_a_unit;
  if (design.strata > 1 && permuted > 0) return design.n;
  return cost_of_a_level_from_its_limit * (design.levels() - permuted) +
         statistic.values_placed(permuted);
}

bool has_cheap_draws(const Profile& statistic) {
  return statistic.access == Access::pool &&
         draw_cost(statistic, statistic.design->levels()) <= threshold::cheap_draw;
}

bool may_be_sparse(const Profile& statistic) {
  return statistic.kurtosis() > threshold::kurtosis_of_sparse;
}

bool is_enumerable(const Profile& statistic, double arrangements) {
  constexpr double log_beyond_any_budget = 50;
  if (statistic.access != Access::pool) return false;
  if (statistic.log_arrangements() > log_beyond_any_budget) return false;
  const Design& design = *statistic.design;
  const double count = std::exp(statistic.log_arrangements());
  double cost = draw_cost(statistic, design.levels());
  if (design.uneven()) cost += static_cast<double>(design.n) / design.strata;
  return count <= arrangements && count * cost <= threshold::values_an_arrangement * arrangements;
}

bool is_fourfold(const Profile& statistic) {
  const Design& design = *statistic.design;
  const bool two_groups = design.strata == 1 && design.levels() == 2;
  const bool unsigned_sum_about_mean = statistic.has_moments && !statistic.alternative;
  // The texture is dear, so it is consulted last.
  return two_groups && unsigned_sum_about_mean && statistic.two_valued &&
         statistic.texture().just_two_values;
}

bool is_smooth(const Profile& statistic) {
  const Design& design = *statistic.design;
  if (!statistic.has_moments || statistic.two_valued) return false;
  // The energy statistic sums over every gap between values, which evens out its steps.
  const bool evens_out_steps =
      statistic.limit == Limit::energy && design.n >= threshold::values_for_energy;
  if (evens_out_steps && has_light_tails(statistic)) return true;
  if (design.least_size < size_for_curve(statistic)) return false;
  if (!statistic.distribution_free) {
    const Texture texture = statistic.texture();
    if (texture.tie_chance > threshold::smooth_ties) return false;
    if (texture.largest_share > threshold::smooth_share) return false;
  }
  if (!statistic.alternative) return true;
  // The curve is of the square, so a sign needs symmetry. With so few ties, a sum of ranks is
  // nearly symmetric in any design.
  return is_symmetric(statistic) || statistic.limit == Limit::normal;
}

bool has_light_tails(const Profile& statistic) {
  if (statistic.two_valued || statistic.design->uneven()) return false;
  if (statistic.limit == Limit::energy) {
    return statistic.kurtosis() <= threshold::kurtosis_for_energy;
  }
  if (statistic.alternative && !is_symmetric(statistic)) return false;
  const double kurtosis = std::max(statistic.kurtosis(), statistic.kurtosis_of_values());
  return kurtosis <= threshold::light_kurtosis;
}

bool is_symmetric(const Profile& statistic) {
  if (statistic.distribution_free) return true;
  const Design& design = *statistic.design;
  return !design.uneven() && design.sizes.front() == design.sizes.back();
}

bool limit_holds(const Profile& statistic) {
  const Design& design = *statistic.design;
  switch (statistic.limit) {
    case Limit::studentised:
      return true;
    case Limit::welch:
      return welch_limit_holds(statistic);
    case Limit::means:
      return statistic.skew <= threshold::skew_in_means;
    case Limit::relative_effects:
      return relative_effects_limit_holds(statistic);
    case Limit::signs:
      return design.strata >= threshold::signs_for_normal;
    case Limit::medians:
      return design.least_size >= large_size(statistic);
    case Limit::energy:
      // An outlier in a small group sways the energy statistic as it would sway ANOVA.
      return design.least_size >= large_size(statistic) &&
             !limit_understates(statistic, threshold::far_pvalue / 2);
    case Limit::chi_squared:
      // Alone among the limits of sums, this ignores the finite total, so many levels do not help.
      return design.harmonic_size >= large_size(statistic);
    case Limit::variance_gamma:
    case Limit::f:
    case Limit::normal:
      break;
  }
  return design.harmonic_size >= large_size(statistic) || many_levels_suffice(statistic);
}

bool f_holds(const Profile& statistic) {
  const Design& design = *statistic.design;
  if (statistic.limit != Limit::f || statistic.two_valued || statistic.misfit) return false;
  const bool light_tails = statistic.kurtosis() <= threshold::light_kurtosis;
  const double size_needed =
      std::min(threshold::size_for_f, threshold::balance_for_f * design.n / design.compared);
  const bool no_tiny_level = design.harmonic_size >= size_needed;
  if (!light_tails || !no_tiny_level) return false;
  if (design.n >= threshold::values_for_tied_f) return true;
  // A few values that are mostly ties make F move in steps.
  return statistic.has_texture() &&
         statistic.texture().distinct_share >= threshold::distinct_share_for_f;
}

bool many_levels_suffice(const Profile& statistic) {
  const Design& design = *statistic.design;
  const Limit limit = statistic.limit;
  const bool about_means =
      limit == Limit::variance_gamma || limit == Limit::f || limit == Limit::chi_squared;
  if (!about_means || design.uneven() || design.levels() < threshold::many_levels) return false;

  const double size = static_cast<double>(design.n) / design.levels();
  const double kurtosis = statistic.kurtosis();
  const Scores& scores = statistic.scores;
  const bool sizes_are_even = (1 / design.harmonic_size - 1 / size) * kurtosis <=
                              threshold::variance_from_kurtosis * (1 - 1 / size);
  const bool rare_weights_meet =
      design.n * (size - 1) >= threshold::rare_pairs * kurtosis * kurtosis;
  const bool spread_is_shared =
      scores.y4 <= scores.yy * scores.yy / threshold::values_sharing_the_spread;
  return sizes_are_even && rare_weights_meet && spread_is_shared;
}

double large_size(const Profile& statistic) {
  const bool moves_in_steps =
      statistic.two_valued && statistic.design->compared <= threshold::levels_in_steps;
  const double per_kurtosis =
      moves_in_steps ? threshold::size_by_kurtosis_in_steps : threshold::size_by_kurtosis;
  const double for_centre =
      statistic.limit == Limit::medians ? size_for_median(statistic) : threshold::size_for_means;
  return std::max(for_centre, per_kurtosis * statistic.kurtosis());
}

bool limit_is_biased(const Profile& statistic) {
  const Design& design = *statistic.design;
  return statistic.limit == Limit::medians && design.levels() >= threshold::levels_to_fit &&
         design.harmonic_size < large_size(statistic);
}

bool limit_understates(const Profile& statistic, double pvalue) {
  const Design& design = *statistic.design;
  const double kurtosis = statistic.kurtosis_of_values();
  const bool in_far_tail = pvalue < threshold::far_pvalue && pvalue > threshold::farthest_pvalue;
  const bool heavy_tails = kurtosis > threshold::light_kurtosis;
  const bool has_far_smaller_level =
      design.least_size * threshold::far_smaller * design.compared <= design.n;
  const bool level_shows_the_tails = design.least_size < threshold::far_size_by_kurtosis * kurtosis;
  return in_far_tail && heavy_tails && has_far_smaller_level && level_shows_the_tails;
}

}  // namespace anomd
