// The sweep that finds the medians and their intervals.

#include "summary/medians.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/tails.hpp"
#include "runtime/buffer.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// The place, counted from one at either end of a group, at which its median's interval begins.
/// That is the greatest count for which the chance of fewer values on one side of the true median
/// is within the `risk`. Where even the extreme values miss too often they are still taken, unless
/// the normal approximation finds no place either. Zero means that the interval is unbounded.
std::size_t outer_place(double size, double risk) {
  if (risk == even_risk || size == 0) return std::ceil(size / 2);
  const double guess = std::ceil(size / 2 - normal_log_isf(std::log(risk)) * std::sqrt(size) / 2);
  if (size > max_values) return guess;  // The guess is then right to a place in billions.
  const auto chance_of_fewer = [=](double count) {
    return std::exp(beta_log_sf(0.5, 0.5, count, size - count + 1));
  };
  const double allowed = risk * (1 + 1e-12);  // A chance that equals the risk must pass.
  double place = std::clamp(guess + 2, 1.0, std::ceil(size / 2));
  while (place > 0 && chance_of_fewer(place) > allowed) --place;
  return std::max(place, guess > 0 ? 1.0 : 0.0);
}

}  // namespace

Vector<MedianRange> median_ranges(const SortedRows& rows, std::span<const std::size_t> sizes,
                                  double risk, Vector<std::size_t> passed) {
  passed.resize(sizes.size());
  Vector<MedianRange> found(sizes.size());
  Vector<std::size_t> lowest;  // The place of each interval's lower end, counted from zero.
  std::size_t unfinished = 0;  // The groups whose upper end is still to come.
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    const std::size_t outer = outer_place(sizes[g], risk);
    lowest.push_back(outer > 0 ? outer - 1 : 0);
    if (passed[g] + lowest[g] < sizes[g]) ++unfinished;
    if (outer == 0 && sizes[g] > 0) found[g].ends = {-HUGE_VAL, HUGE_VAL};
  }
  const std::size_t first = rows.skip(lowest, passed);
  const auto take = [&](auto tie) {
    for (const TiedRows& tally : tie) {
      const std::size_t g = tally.group;
      const std::size_t highest = sizes[g] - 1 - lowest[g];
      const std::size_t before = passed[g];
      passed[g] += tally.count;
      const auto holds = [&](std::size_t place) { return place >= before && place < passed[g]; };
      // Whether −0 or +0 comes first varies, so both are made +0.
      const double value = tally.value + 0.0;
      auto& [middles, ends] = found[g];
      if (holds((sizes[g] - 1) / 2)) middles.low = value;
      if (holds(sizes[g] / 2)) middles.high = value;
      if (holds(lowest[g]) && std::isnan(ends.low)) ends.low = value;
      if (holds(highest) && std::isnan(ends.high)) ends.high = value;
      if (holds(highest)) --unfinished;
    }
    return unfinished > 0;
  };
  rows.for_each_tie(sizes.size(), take, first);
  return found;
}

Medians::Medians(Vector<MedianRange> ranges) : ranges_(std::move(ranges)) {
  values_.reserve(ranges_.size());
  for (const MedianRange& range : ranges_) values_.push_back(range.median());
}

Medians& Medians::operator+=(const Medians& other) {
  if (other.empty()) return *this;
  ranges_.resize(other.ranges_.size());
  values_.resize(other.ranges_.size());
  for (std::size_t g = 0; g < ranges_.size(); ++g) {
    // Only one range holds each middle value, and fmax ignores the NaN of the others.
    Extent& own = ranges_[g].middles;
    own.low = std::fmax(own.low, other.ranges_[g].middles.low);
    own.high = std::fmax(own.high, other.ranges_[g].middles.high);
    values_[g] = ranges_[g].median();
  }
  return *this;
}

}  // namespace anomd
