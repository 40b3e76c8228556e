// The choices within `Route::draws`: what to draw, how many times, and when to stop. Like those of
// route.hpp they are pure functions. docs/method.md describes them under "Draws".
#pragma once

#include <cstddef>
#include <cstdint>

#include "anomd/options.hpp"
#include "nulls/profile.hpp"

namespace anomd {

struct DrawPlan {
  enum class Kind : std::uint8_t {
    count,     ///< Count the draws that reach the observed value.
    fit,       ///< Fit the moments of the draws, which are too few to count. Failing that, count.
    limit,     ///< Make no draws: every level is large, so the limit serves.
    too_dear,  ///< Make no draws: permutation would be best, but would take too long.
  };

  Kind kind;
  /// So many of the smallest levels get real observations. The others are drawn from their limit.
  std::size_t permuted = 0;
  std::size_t count = 0;  ///< The most draws to make.

  bool operator==(const DrawPlan&) const = default;
};

/// Whether draws of this cost would be too few to resolve a small p-value in the time allowed.
bool is_too_dear_to_count(std::size_t cost);

/// Every resample that was asked for, with all the levels permuted, whatever the cost.
DrawPlan plan_every_resample(const Profile& statistic, const Options& options);

/// As many permutations of all the levels as the time allows, where each has this `cost`.
DrawPlan plan_permutations(const Profile& statistic, const Options& options, std::size_t cost);

/// For a pool without uneven strata. Small data are permuted in full. In any others only the small
/// levels are permuted, which is the mixture of docs/method.md.
DrawPlan plan_mixture(const Profile& statistic, const Options& options);

/// Draws of every level from its limit, as the limit about the median needs.
DrawPlan plan_limit_draws(const Profile& statistic, const Options& options);

/// Whether the drawing may stop as soon as the verdict is plain.
bool stops_early(const Options& options);

/// Whether a p-value that few draws or none reach is to be found in another way.
bool wants_far_tail(const Options& options);

/// Whether such a p-value can be more than a bound, for this undirected `sum` and cost of a draw.
bool can_reach_far_tail(const Profile& sum, std::size_t cost);

/// The effort with which splitting starts, given a guess at the logarithm of the p-value.
enum class Search : std::uint8_t {
  full,             ///< `Method::splitting` was asked for.
  near_a_decision,  ///< The p-value may be near a decision.
  far_out,          ///< Only the p-value's exponent is wanted.
};

Search choose_search(const Options& options, double log_guess);

}  // namespace anomd
