// The weighted median of differences within strata is found by bisection, without forming them.

#include "estimates/strata.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "anomd/tails.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "designs/design.hpp"
#include "distributions/student.hpp"
#include "estimates/confidence.hpp"
#include "estimates/shifts.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/thresholds.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The differences within strata, held as each stratum's two sorted samples.
class Differences {
 public:
  Differences(const Grouped& rows, const Design& design, const Runner& runner) : runner_(runner) {
    for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
      for (const std::size_t g : {0, 1}) {
        double size = 0;
        for (std::size_t i = design.first_row(stratum); i < design.first_row(stratum + 1); ++i) {
          if (code_at(rows.labels, i) != g) continue;
          const double count = count_at(rows.labels, i);
          ties_.push_back({rows.values[i], count});
          size += count;
        }
        std::ranges::sort(std::span(ties_).subspan(starts_.back()), {}, &Tie::value);
        starts_.push_back(ties_.size());
        sizes_.push_back(size);
      }
    }
  }

  /// The least difference with this `weight` at or below it.
  [[nodiscard]] double least_with(double weight) const {
    Extent range{-HUGE_VAL, HUGE_VAL};
    while (range.low < range.high) {
      // Halving the doubles that lie in the range, and not its length, takes at most 64 steps.
      const std::int64_t middle =
          std::midpoint(order_key(range.low + 0.0), order_key(range.high + 0.0));
      const double point = std::bit_cast<double>(flip_negative(middle));
      const auto [reached, below, above] = cut(point < range.high ? point : range.low);
      range = reached >= weight ? Extent{range.low, below} : Extent{above, range.high};
      runner_.checkpoint();
    }
    return range.high + 0.0;
  }

 private:
  struct Cut {
    double weight = 0;         ///< The weight of the differences at or below a point.
    double below = -HUGE_VAL;  ///< The greatest of those differences.
    double above = HUGE_VAL;   ///< The least of the others.
  };

  [[nodiscard]] Cut cut(double point) const {
    // Equal infinities differ by zero.
    const auto difference = [&](std::size_t i, std::size_t j) {
      return ties_[i].value == ties_[j].value ? 0 : ties_[i].value - ties_[j].value;
    };
    Cut found;
    for (std::size_t at = 0; at + 2 < starts_.size(); at += 2) {
      const std::size_t first = starts_[at + 1];
      const std::size_t end = starts_[at + 2];
      double pairs = 0;
      std::size_t j = first;
      double left = sizes_[at + 1];  // The count of the second sample's values from j on.
      for (std::size_t i = starts_[at]; i < first; ++i) {
        for (; j < end && difference(i, j) > point; ++j) left -= ties_[j].count;
        if (j < end) found.below = std::max(found.below, difference(i, j));
        if (j > first) found.above = std::min(found.above, difference(i, j - 1));
        pairs += ties_[i].count * left;
      }
      found.weight += pairs / (sizes_[at] + sizes_[at + 1] + 1);
    }
    return found;
  }

  const Runner& runner_;
  Vector<Tie> ties_;  ///< The rows of one sample after another, with two samples for each stratum.
  // Each sample's count of values, and the place of its first row.
  Vector<double> sizes_;
  Vector<std::size_t> starts_{0};
};

}  // namespace

PairCounts pair_counts(const Design& design) {
  PairCounts counts;
  for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
    const double first = design.cells(stratum).front().size;
    const double pairs = first * (design.width(stratum) - first);
    counts.plain += pairs;
    counts.weighted += pairs / (design.width(stratum) + 1);
  }
  return counts;
}

ShiftEstimate stratified_shift(const Grouped& rows, const Design& design,
                               std::optional<double> level, const Options& options,
                               const Runner& runner) {
  const Alternative alternative = options.alternative;
  const PairCounts counts = pair_counts(design);
  if (counts.plain == 0) return {undefined, no_interval};
  const Differences differences(rows, design, runner);
  const double total = counts.weighted;
  const double slack = 1e-13 * total;  // A weight that is half but for rounding counts as half.
  const double low = differences.least_with(total / 2 - slack);
  const double high = differences.least_with(total / 2 + slack);
  const double estimate = low == high ? low : low / 2 + high / 2;
  if (!level) return {estimate, no_interval};

  // The weight of the differences that lie beyond each end.
  const double z = normal_log_isf(std::log(risk_at_an_end(*level, alternative)));
  double outside = total / 2 - z * std::sqrt(total / 12);
  if (!options.equal_var) {
    const std::optional<double> share = share_outside(rows, estimate, *level, alternative, runner);
    if (share) outside = *share * total;
  }
  Interval interval{-HUGE_VAL, HUGE_VAL};
  // Less than half of one pair's weight cannot be left outside.
  if (2 * outside * counts.plain < total) return {estimate, interval};
  if (alternative != Alternative::less) interval.low = differences.least_with(outside);
  if (alternative != Alternative::greater) interval.high = differences.least_with(total - outside);
  return {estimate, interval};
}

ShiftEstimate stratified_difference(const Sample& sample, const StrataSums& sums, double level,
                                    Alternative alternative) {
  const double scale = sample.summary.moments.scale;
  const double information = sums.matrix(StrataSums::one).front();
  const double sum = sums.groups[0].y;
  const double df = sample.design()->freedom() - 1;
  double variance = std::max(sums.scores.yy - sum * sum / information, 0.0) / df;
  // The strata that compare the groups may be more spread than the others.
  const double excess =
      sums.matrix(StrataSums::yy).front() / information / (sums.scores.yy / (df + 1));
  if (excess > threshold::spread_to_widen) variance *= excess;
  const double risk = risk_at_an_end(level, alternative);
  const double margin = student_isf(risk, df) * std::sqrt(variance / information) / scale;
  const double estimate = sum / information / scale;
  return {estimate, opened_for(alternative, {estimate - margin, estimate + margin})};
}

}  // namespace anomd
