// Judgements of a statistic from its profile: what is affordable, and which approximations hold.
// Each is a pure function. Their figures are in thresholds.hpp.
#pragma once

#include <cstddef>

#include "nulls/profile.hpp"

namespace anomd {

// What is affordable.

/// The work of one draw that permutes the values of the `permuted` smallest levels, and draws the
/// other levels' terms from their limit. The unit is the placing of one value.
std::size_t draw_cost(const Profile& statistic, std::size_t permuted);

/// Whether a draw is cheap enough for all the resamples to be made.
bool has_cheap_draws(const Profile& statistic);

/// Whether so few weights may differ from the rest that a draw need move only those.
bool may_be_sparse(const Profile& statistic);

/// Whether every arrangement can be visited within a budget of so many `arrangements`.
bool is_enumerable(const Profile& statistic, double arrangements);

/// Whether the statistic is a sum about the mean, with no sign, of just two values in two groups.
bool is_fourfold(const Profile& statistic);

// Whether the curve through the moments holds.

/// Whether the curve is closer to the truth than draws would be.
bool is_smooth(const Profile& statistic);

/// Whether the curve holds its level at every p-value with no tempering, even among ties.
bool has_light_tails(const Profile& statistic);

/// Whether a statistic with a sign has two tails alike, so that each holds half its square's tail.
bool is_symmetric(const Profile& statistic);

// Whether the limit holds.

/// Whether the limit holds, whatever distribution the data follow.
bool limit_holds(const Profile& statistic);

/// Whether the data are near enough to normal for ANOVA's F to hold at any size.
bool f_holds(const Profile& statistic);

/// Whether small levels are so many that a limit about the mean holds, provided that it allows for
/// the finite total.
bool many_levels_suffice(const Profile& statistic);

/// The size from which one level's sums are normal enough.
double large_size(const Profile& statistic);

/// Whether the limit about the median is biased: it errs a little for each small level, and many
/// such errors add up.
bool limit_is_biased(const Profile& statistic);

/// Whether a limit about means, which holds at the usual levels, cannot be trusted for this
/// p-value.
bool limit_understates(const Profile& statistic, double pvalue);

}  // namespace anomd
