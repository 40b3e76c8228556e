// Each pass over a piece of distributed data, made of the passes that serve data in memory.

#include "summary/pieces.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <stdexcept>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/complete.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/repetition.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/checksums.hpp"
#include "summary/energy.hpp"
#include "summary/influences.hpp"
#include "summary/medians.hpp"
#include "summary/moments.hpp"
#include "summary/needs.hpp"
#include "summary/powers.hpp"
#include "summary/quantiles.hpp"
#include "summary/ranks.hpp"
#include "summary/sample.hpp"
#include "summary/shuffled_rows.hpp"
#include "summary/sides.hpp"
#include "summary/sign_squares.hpp"
#include "summary/skews.hpp"
#include "summary/sorted_rows.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

void check_infinities(Status status) {
  if (status != Status::infinite) return;
  throw std::invalid_argument("the values hold both infinity and the largest finite number");
}

[[noreturn]] void refuse_changed_data() {
  throw std::invalid_argument(
      "the data changed between two passes over them: persist() a collection that is random");
}

/// A piece's complete rows. Every piece must put the same value in the place of infinity, so that
/// is chosen from the range of all the data.
Complete rows_of(const Problem& piece, const Summary& known, const Runner& runner) {
  const Admit admit{
      .missing = true, .infinite = true, .magnitude = known.moments.range.magnitude()};
  Complete rows = complete_problem(piece, admit, runner);
  check_infinities(rows.status);
  return rows;
}

/// Gives one range's `share` the parts that need each group's count of the values before it.
void sweep_by_group(const SortedRows& rows, std::size_t range, const Vector<std::size_t>& passed,
                    const Summary& known, Summary& share) {
  const Moments& moments = known.moments;
  const std::size_t start = std::reduce(passed.begin(), passed.end());
  const double centred_sum = known.ranges.sum_before(range) - start * moments.residual;
  const Extent ends = known.ranges.ends(range, moments.range);
  share.sign_squares = {least_sign_squares(rows, moments.sizes, passed)};
  share.influences = influences_of(rows, moments, passed, centred_sum);
  share.energy = energy_of(rows, moments, ends, passed, Runner());
  share.medians = Medians(median_ranges(rows, moments.sizes, even_risk, passed));
}

/// The powers of one range's rows, which follow `start` other values.
RangePowers powers_of_range(const SortedRows& rows, std::size_t start, const Summary& known) {
  const auto count_of = [labels = rows.codes.labels()](std::size_t i) {
    return count_at(labels, i);
  };
  Vector<Powers> by_pairing(pairings);
  for (std::size_t i = 0; i < pairings; ++i) {
    const TieScorer scorer = tie_scorer(known, static_cast<Pairing>(i));
    scorer.for_each(rows.values, count_of, start, [&](ScoredTie tie) { by_pairing[i].add(tie); });
  }
  return {std::move(by_pairing), known.moments.n};
}

}  // namespace

Summary survey(const Problem& piece, const Options& options, std::size_t sampled,
               std::uint64_t seed) {
  const Runner runner;
  Sample sample(piece, options, Reading::ranks, runner);
  check_infinities(sample.status);
  Summary& summary = sample.summary;
  // The values stay behind, so the summary must record now whether they are whole.
  summary.rounding = {.epsilon = summary.rounding.epsilon,
                      .fractional = summary.rounding.stored() > 0};
  summary.checksums = Checksums(piece);
  const Grouped& rows = sample.rows();
  const double weight = std::max(static_cast<double>(summary.moments.n) / sampled, 1.0);
  const auto keep = [&](std::size_t row) {
    summary.ranges.sample.push_back({rows.values[row], weight});
  };
  for_each_repeated(rows.labels, sampled, keep, seed);
  return std::move(summary);
}

void conclude_survey(Summary& known, std::size_t ranges) {
  Moments& moments = known.moments;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] > 0) moments.anchors[g] = moments.mean(g);
  }
  moments.deviations.clear();
  known.ranges.cut(ranges, moments.n);
}

Summary measure_piece(const Problem& piece, const Summary& known, Needs needs, Center center) {
  const Runner runner;
  const Complete rows = rows_of(piece, known, runner);
  Summary share;
  const bool follows_survey = known.moments.deviations.empty();
  if (follows_survey) {
    share.moments.deviations = deviations_of(rows.data, known.moments, runner);
    share.checksums = Checksums(piece).negated();
    share.skews = skews_of(rows.data, known.moments, runner);
  }
  if (needs.sides) {
    const Extent band = central_band(known, center);
    share.sides.about(center) = sides_of(rows.data, known.moments, band, runner);
  } else if (needs.ranks || needs.medians) {
    share.ranges = known.ranges.count(rows.data, known.moments, /*by_group=*/needs.medians);
  }
  return share;
}

void check_unchanged(const Summary& known) {
  if (!known.checksums.cancel(known.moments.sizes)) refuse_changed_data();
}

Vector<ShuffledRow> rows_to_shuffle(const Problem& piece, const Summary& known) {
  const Runner runner;
  return packed(rows_of(piece, known, runner).data, runner);
}

Summary rank_range(std::span<const ShuffledRow> shuffled, std::size_t range, const Summary& known) {
  const Moments& moments = known.moments;
  const std::size_t size = total_of(shuffled);
  if (size != known.ranges.size(range)) refuse_changed_data();
  const Vector<std::size_t> passed = known.ranges.counts_before(range);
  const std::size_t start = std::reduce(passed.begin(), passed.end());
  const SortedRows rows = unpacked(shuffled, moments.sizes.size());

  Summary share;
  const bool counted_by_group = known.ranges.width() > 1;
  if (counted_by_group) {
    share.quantiles = Quantiles(moments.n, Quantiles::stride_for(moments.n), start, start + size);
    sweep_by_group(rows, range, passed, known, share);
  }
  share.ranks = rank_sums(rows, start, moments, share.quantiles);
  share.powers = powers_of_range(rows, start, known);
  return share;
}

}  // namespace anomd
