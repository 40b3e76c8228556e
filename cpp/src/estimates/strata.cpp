#include "estimates/shifts.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {
namespace {

/// Each stratum's two samples, sorted.
class Differences {
 public:
  Differences(const Grouped& rows, const Design& design, const Runner& runner) : runner_(runner) {
    for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
      for (const std::size_t g : {0, 1}) {
        double size = 0;
        for (std::size_t i = design.first_row(stratum); i < design.first_row(stratum + 1); ++i) {
          if (code_at(rows.labels, i) == g)
            size += ties_.emplace_back(Tie{rows.values[i], 1.0 * count_at(rows.labels, i)}).count;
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
    double weight = 0;  ///< of the differences at or below a point
    double below = -HUGE_VAL;
    double above = HUGE_VAL;
  };

  [[nodiscard]] Cut cut(double point) const {
    const auto difference = [&](std::size_t i, std::size_t j) {
      return ties_[i].value == ties_[j].value ? 0 : ties_[i].value - ties_[j].value;
    };
    Cut found;
    for (std::size_t at = 0; at + 2 < starts_.size(); at += 2) {
      const std::size_t first = starts_[at + 1];
      const std::size_t end = starts_[at + 2];
      double pairs = 0;
      double left = sizes_[at + 1];  // the second sample's values from j on
      for (std::size_t i = starts_[at], j = first; i < first; ++i) {
        while (j < end && difference(i, j) > point) left -= ties_[j++].count;
        if (j < end) found.below = std::max(found.below, difference(i, j));
        if (j > first) found.above = std::min(found.above, difference(i, j - 1));
        pairs += ties_[i].count * left;
      }
      found.weight += pairs / (sizes_[at] + sizes_[at + 1] + 1);
    }
    return found;
  }

  const Runner& runner_;
  Vector<Tie> ties_;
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

std::pair<double, Interval> stratified_shift(const Grouped& rows, const Design& design,
                                             double level, const Options& options,
                                             const Runner& runner) {
  const Alternative alternative = options.alternative;
  const PairCounts counts = pair_counts(design);
  if (counts.plain == 0) return {undefined, {undefined, undefined}};
  const Differences differences(rows, design, runner);
  const double total = counts.weighted;
  const double slack = 1e-13 * total;
  const double low = differences.least_with(total / 2 - slack);
  const double high = differences.least_with(total / 2 + slack);
  const double estimate = low == high ? low : low / 2 + high / 2;
  if (std::isnan(level)) return {estimate, {undefined, undefined}};
  const double risk = (1 - level) / (alternative == Alternative::two_sided ? 2 : 1);
  const double share =
      options.equal_var ? undefined : share_outside(rows, estimate, level, alternative, runner);
  const double outside = std::isnan(share)
                             ? total / 2 - normal_log_isf(std::log(risk)) * std::sqrt(total / 12)
                             : share * total;
  Interval interval{-HUGE_VAL, HUGE_VAL};
  // Less than half of one pair's weight cannot be left outside.
  if (2 * outside * counts.plain < total) return {estimate, interval};
  if (alternative != Alternative::less) interval.low = differences.least_with(outside);
  if (alternative != Alternative::greater) interval.high = differences.least_with(total - outside);
  return {estimate, interval};
}

std::pair<double, Interval> stratified_difference(const Sample& sample, const StrataSums& sums,
                                                  double level, Alternative alternative) {
  const double scale = sample.summary.moments.scale;
  const double information = sums.matrix(StrataSums::one).front();
  const double sum = sums.groups[0].y;
  const double df = sample.design()->freedom() - 1;
  double variance = std::max(sums.scores.yy - sum * sum / information, 0.0) / df;
  // The strata that compare the groups may be more spread than the others.
  const double excess =
      sums.matrix(StrataSums::yy).front() / information / (sums.scores.yy / (df + 1));
  if (excess > threshold::spread_to_widen) variance *= excess;
  const double risk = (1 - level) / (alternative == Alternative::two_sided ? 2 : 1);
  const double margin = student_isf(risk, df) * std::sqrt(variance / information) / scale;
  const double estimate = sum / information / scale;
  return {estimate,
          {alternative == Alternative::less ? -HUGE_VAL : estimate - margin,
           alternative == Alternative::greater ? HUGE_VAL : estimate + margin}};
}

}  // namespace anomd
