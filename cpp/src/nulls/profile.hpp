// The plain numbers that describe a statistic. The choice of a route reads nothing else of it.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "summary/quantiles.hpp"

namespace anomd {

/// The distribution that a statistic tends to in large samples.
enum class Limit : std::uint8_t {
  variance_gamma,    ///< A measure's sum about the mean.
  f,                 ///< ANOVA's sum.
  chi_squared,       ///< Kruskal and Wallis's or Friedman's sum.
  medians,           ///< A sum about the median. This limit has no formula, and is drawn.
  normal,            ///< One group's sum of ranks.
  signs,             ///< A sum with random signs, which is normal too.
  welch,             ///< Welch's F.
  means,             ///< Brown and Forsythe's F.
  relative_effects,  ///< The studentised statistic of ranks.
  energy,            ///< The energy statistic.
  studentised,       ///< Any other studentised statistic, whose limit is used at every size.
};

/// How a statistic is made of its levels' observations.
enum class Terms : std::uint8_t {
  means,       ///< The sum over levels of (Σw)·(the mean of y), from a centred pool.
  medians,     ///< The sum over levels of (Σw)·(the median of y).
  first_sum,   ///< Σw, in the first of two levels.
  of_sums,     ///< Any other function of the levels' Σw and Σy.
  of_members,  ///< Any function of which observations the levels hold.
};

/// What is at hand of the data, from the least to the most.
enum class Access : std::uint8_t {
  summary,  ///< Only sums.
  table,    ///< Each distinct value with its count. The values are too many to write out.
  pool,     ///< Every observation.
};

/// How finely a statistic's permutation distribution is divided.
struct Texture {
  double tie_chance = 0;      ///< The chance that two values which may be exchanged are equal.
  double largest_share = 0;   ///< The largest share of the sum of squares that one value holds.
  double distinct_share = 1;  ///< The number of distinct values, as a share of all the values.
  /// The data have no strata, and exactly two distinct values. `Profile::two_valued` is not proof
  /// of that: it goes by the moments, where beside one wild value all the others can look equal.
  bool just_two_values = false;
};

struct Profile {
  /// The kurtosis of the weights, which is large for sparse data.
  [[nodiscard]] double kurtosis() const { return design->n * (scores.w4 / scores.ww) / scores.ww; }
  [[nodiscard]] double kurtosis_of_values() const {
    return design->n * (scores.y4 / scores.yy) / scores.yy;
  }

  /// Whether the statistic follows from each level's sums. If not, it needs the levels' members.
  [[nodiscard]] bool by_sums() const {
    return terms != Terms::medians && terms != Terms::of_members;
  }

  /// The tail that is tested. A statistic with no sign is tested in its upper tail.
  [[nodiscard]] Alternative side() const { return alternative.value_or(Alternative::greater); }
  /// The number of tails in the p-value.
  [[nodiscard]] double sides() const { return side() == Alternative::two_sided ? 2 : 1; }

  /// Whether every arrangement gives the same value.
  [[nodiscard]] bool is_constant() const { return moves == 0; }
  void mark_constant() { moves = 0; }

  /// The logarithm of the number of arrangements that the statistic can tell apart.
  [[nodiscard]] double log_arrangements() const {
    const bool tells_equal_levels_apart = alternative && !design->uneven();
    return tells_equal_levels_apart ? design->log_arrangements : log_distinct_arrangements;
  }

  /// How many values must be placed to permute the first `levels` levels. The largest level's sums
  /// follow from the others', but its members do not.
  [[nodiscard]] std::size_t values_placed(std::size_t levels) const {
    if (levels == design->levels()) return by_sums() ? moves : design->n;
    return std::reduce(design->sizes.begin(), design->sizes.begin() + levels);
  }

  /// Whether a curve can be fitted to the statistic's moments. Only a sum about means has one.
  [[nodiscard]] bool has_curve() const { return curve_end.has_value(); }
  [[nodiscard]] double end_of_curve() const {
    assert(has_curve());
    return curve_end.value_or(undefined);
  }

  /// Only a sum about the mean has a texture, and only while it is being tested.
  [[nodiscard]] bool has_texture() const { return find_texture != nullptr; }
  [[nodiscard]] Texture texture() const {
    assert(has_texture());
    return find_texture();
  }

  Design::Shared design;
  Limit limit;
  Scores scores;
  double rank = design->levels() - 1.0;  ///< The statistic's degrees of freedom.
  bool two_valued = false;  ///< The data, or the ranks in a stratum, take only two values.
  /// The quantiles of the pooled data. They are set only for a sum about the median.
  const Quantiles* quantiles = nullptr;
  double skew = 0;  ///< The skewness that the data leave in a studentised contrast.
  /// Strata of unequal spread move the permutation distribution away from the plain limit.
  bool misfit = false;
  /// Such strata move the distribution far, and the limit that is used does not allow for them.
  bool misleads = false;

  Terms terms = Terms::means;
  /// Set if the statistic has a sign, so that its levels are not interchangeable.
  std::optional<Alternative> alternative;
  /// The statistic is of ranks without ties, so its test depends on the design and its value alone.
  bool distribution_free = false;
  /// The statistic has the greatest value possible, where no limit is accurate.
  bool at_its_bound = false;
  /// These two are as in the design, less the uneven strata that cannot change the statistic.
  std::size_t moves = design->moves;
  double log_distinct_arrangements = design->log_distinct_arrangements;

  Access access = Access::summary;
  bool has_moments = false;  ///< The first three moments under permutation are known exactly.
  /// The terms of large levels can be drawn from their limit; see `Statistic::limit_sampler`.
  bool has_limit_sampler = false;
  /// The upper end of the curve that is fitted to the statistic's `quadratic` value.
  std::optional<double> curve_end;
  /// The texture costs a pass over the sorted values, so it is found only when it is asked for.
  std::function<Texture()> find_texture;
};

}  // namespace anomd
