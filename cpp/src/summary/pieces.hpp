// The passes over distributed data. Each reads one piece, and returns its share of the summary.
// Equal values share a range of values, so once the count before each range is known, every range
// can be ranked alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "anomd/options.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "summary/needs.hpp"
#include "summary/shuffled_rows.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// The first pass, whose results are for `Summary::pool`. It finds the piece's sizes and means, and
/// samples so many of its values.
Summary survey(const Problem& piece, const Options& options, std::size_t sampled,
               std::uint64_t seed);

/// Ends the survey. It anchors the groups at their means, and cuts the values into about so many
/// `ranges`.
void conclude_survey(Summary& known, std::size_t ranges);

/// A later pass, whose results are for `Summary::operator+=`. It finds the deviations and skews,
/// unless they are `known`. It also finds the sides if they are needed; or else, if ranks or
/// medians are, the count in each range.
Summary measure_piece(const Problem& piece, const Summary& known, Needs needs, Center center);

/// Throws if the rows that were measured are not those of the survey.
void check_unchanged(const Summary& known);

/// The piece's values in ascending order, to be sent to their ranges.
Vector<ShuffledRow> rows_to_shuffle(const Problem& piece, const Summary& known);

/// Ranks one range, from its rows in any order.
Summary rank_range(std::span<const ShuffledRow> shuffled, std::size_t range, const Summary& known);

}  // namespace anomd
