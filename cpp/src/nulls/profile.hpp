// The plain numbers by which the policy judges whether a statistic's approximations hold.
#pragma once

#include "anomd/options.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "summary/quantiles.hpp"

namespace anomd {

/// The distribution that a statistic tends to.
enum class Limit : std::uint8_t {
  variance_gamma,
  f,
  chi_squared,
  medians,  ///< no formula: it is drawn
  normal,
  signs,  ///< normal too, of a sum with random signs
  welch,
  means,
  relative_effects,
  energy,
  studentised,  ///< any other, whose limit holds at every size
};

/// How a statistic is made of its levels' observations.
enum class Terms : std::uint8_t {
  means,       ///< the sum over levels of (Σw)·(the mean of y), from a centred pool
  medians,     ///< the sum over levels of (Σw)·(the median of y)
  first_sum,   ///< Σw, in the first of two levels
  of_sums,     ///< any other function of the levels' Σw and Σy
  of_members,  ///< any function of which observations they hold
};

/// What is at hand of the data, from the least to the most.
enum class Access : std::uint8_t {
  summary,  ///< only sums
  table,    ///< each value with its count, which are too many to write out
  pool,     ///< every observation
};

/// How finely a statistic's permutation distribution is divided.
struct Texture {
  double tie_chance = 0;      ///< that two values which may be exchanged are equal
  double largest_share = 0;   ///< of the sum of squares, that one value holds
  double distinct_share = 1;  ///< of the values
};

struct Profile {
  [[nodiscard]] double kurtosis() const { return design->n * (scores.w4 / scores.ww) / scores.ww; }
  [[nodiscard]] double kurtosis_of_values() const {
    return design->n * (scores.y4 / scores.yy) / scores.yy;
  }

  /// Whether its value follows from each level's sums, or needs their members.
  [[nodiscard]] bool by_sums() const {
    return terms != Terms::medians && terms != Terms::of_members;
  }
  [[nodiscard]] Alternative side() const { return alternative.value_or(Alternative::greater); }
  [[nodiscard]] double sides() const { return side() == Alternative::two_sided ? 2 : 1; }

  /// Of those that the statistic can tell apart.
  [[nodiscard]] double log_arrangements() const {
    return alternative && !design->uneven() ? design->log_arrangements : log_distinct_arrangements;
  }

  /// How many values must be placed to permute the first `levels` levels. The largest level's sums
  /// follow from the others', but its members do not.
  [[nodiscard]] std::size_t values_placed(std::size_t levels) const {
    if (levels == design->levels()) return by_sums() ? moves : design->n;
    return std::reduce(design->sizes.begin(), design->sizes.begin() + levels);
  }

  Design::Shared design;
  Limit limit;
  Scores scores;
  double rank = design->levels() - 1.0;  ///< its degrees of freedom
  bool two_valued = false;  ///< the data, or the ranks in a stratum, take only two values
  const Quantiles* quantiles = nullptr;  ///< of the pooled data, about the median
  double skew = 0;                       ///< left in a studentised contrast of means
  bool misfit = false;    ///< strata of unequal spread move the distribution from the plain limit
  bool misleads = false;  ///< they move it far, and the limit does not allow for that

  Terms terms = Terms::means;
  /// Set if the statistic has a sign, so that its levels are not interchangeable. Any other is
  /// tested in its upper tail.
  std::optional<Alternative> alternative;
  /// Of ranks without ties: its test depends on the design and its value alone.
  bool distribution_free = false;
  bool at_its_bound = false;  ///< it has the greatest value possible, where no limit is accurate
  /// As in the design, less the uneven strata that cannot change it. No moves at all means that
  /// every arrangement gives the same value.
  std::size_t moves = design->moves;
  double log_distinct_arrangements = design->log_distinct_arrangements;

  Access access = Access::summary;
  bool has_moments = false;  ///< its first three under permutation are known exactly
  /// It costs a pass over the sorted values, so it is found when asked for. Only a sum about the
  /// mean has one.
  std::function<Texture()> texture;
};

/// The work of a draw that permutes all the values of so many levels.
std::size_t draw_cost(const Profile& statistic, std::size_t permuted);

/// Whether a draw is cheap enough for all the resamples to be made.
bool has_cheap_draws(const Profile& statistic);

/// Whether so many `arrangements` can all be visited.
bool is_enumerable(const Profile& statistic, double arrangements);

/// Whether it is a sum about the mean, with no sign, of just two values in two groups.
bool is_fourfold(const Profile& statistic);

/// Whether the curve through the moments is closer to the truth than draws would be.
bool is_smooth(const Profile& statistic);

/// Whether the curve holds its level at every p-value with no tempering, even among ties.
bool has_light_tails(const Profile& statistic);

/// Whether a statistic with a sign has two tails alike, so that each holds half its square's.
bool is_symmetric(const Profile& statistic);

/// Whether the data are near enough to normal for F to hold at any size.
bool f_holds(const Profile& statistic);

/// About the median the limit errs a little for each small level, and many errors add up.
bool limit_is_biased(const Profile& statistic);

/// The size from which one level's sums are normal enough.
double large_size(const Profile& statistic);

/// Whether small levels are so many that a limit about the mean holds, if it allows for the finite
/// total.
bool many_levels_suffice(const Profile& statistic);

/// Whether the limit holds, whatever distribution the data follow.
bool limit_holds(const Profile& statistic);

/// Whether a limit about means that holds at the usual levels cannot be trusted for this p-value.
bool limit_understates(const Profile& statistic, double pvalue);

}  // namespace anomd
