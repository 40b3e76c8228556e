// The plain numbers by which the policy judges whether a statistic's approximations hold.
#pragma once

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

struct Profile {
  [[nodiscard]] double kurtosis() const { return design->n * (scores.w4 / scores.ww) / scores.ww; }
  [[nodiscard]] double kurtosis_of_values() const {
    return design->n * (scores.y4 / scores.yy) / scores.yy;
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
};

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
