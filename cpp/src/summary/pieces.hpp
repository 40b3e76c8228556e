// The passes over distributed data. Each reads one piece, and returns its share of the summary.
// Equal values share a range of values, so once the count before each range is known, every range
// can be ranked alone.
#pragma once

#include "summary/summary.hpp"

namespace anomd {

/// The first pass, for `Summary::pool`: sizes, means and `sampled` values; and the tallies, if
/// there are at most `most_tallies`.
Summary survey(const Problem& piece, const Options& options, std::size_t sampled,
               std::size_t most_tallies, std::uint64_t seed);

/// Ends the survey. If every piece gave its tallies, no other pass is needed. Otherwise it drops
/// them, anchors the groups at their means, and cuts the values into about `ranges`.
void conclude_survey(Summary& known, std::size_t ranges);

/// The deviations and skews, unless they are known; the sides, if they are needed; and otherwise,
/// if ranks or medians are, the count in each range.
Summary measure_piece(const Problem& piece, const Summary& known, Needs needs, Center center);

/// Throws if the rows that were measured are not those of the survey.
void check_unchanged(const Summary& known);

/// The piece's values in ascending order, to be sent to their ranges.
Vector<PackedTally> tally_piece(const Problem& piece, const Summary& known);

/// Ranks one range, from its tallies in any order.
Summary rank_range(std::span<const PackedTally> tallies, std::size_t range, const Summary& known);

}  // namespace anomd
