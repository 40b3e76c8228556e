#include "anomd/tails.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// How many values from each end a median's interval begins: the most for which the chance of
/// fewer on one side of the true median is within the `risk`. Where even the whole range falls
/// short it is still taken, unless the normal distribution gives up too. Zero is no bound.
std::size_t outer_place(double size, double risk) {
  if (risk == 0.5 || size == 0) return std::ceil(size / 2);
  const double guess = std::ceil(size / 2 - normal_log_isf(std::log(risk)) * std::sqrt(size) / 2);
  if (size > max_values) return guess;  // It is then right to a place in billions.
  const auto chance_of_fewer = [=](double count) {
    return std::exp(beta_log_sf(0.5, 0.5, count, size - count + 1));
  };
  double place = std::clamp(guess + 2, 1.0, std::ceil(size / 2));
  while (place > 0 && chance_of_fewer(place) > risk * (1 + 1e-12)) --place;
  return std::max(place, guess > 0 ? 1.0 : 0.0);
}

}  // namespace

Vector<MedianRange> median_ranges(const SortedRows& rows, std::span<const std::size_t> sizes,
                                  double risk, Vector<std::size_t> passed) {
  passed.resize(sizes.size());
  Vector<MedianRange> found(sizes.size());
  Vector<std::size_t> lowest;  // the place of each interval's lower end, counted from zero
  std::size_t unfinished = 0;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    const std::size_t outer = outer_place(sizes[g], risk);
    lowest.push_back(outer > 0 ? outer - 1 : 0);
    unfinished += passed[g] + lowest[g] < sizes[g];
    if (outer == 0 && sizes[g] > 0) found[g].ends = {-HUGE_VAL, HUGE_VAL};
  }
  const std::size_t first = rows.skip(lowest, passed);
  const auto take = [&](auto tie) {
    for (const Tally& tally : tie) {
      const std::size_t g = tally.group;
      const std::size_t highest = sizes[g] - 1 - lowest[g];
      const std::size_t before = std::exchange(passed[g], passed[g] + tally.count);
      const auto holds = [&](std::size_t place) { return place >= before && place < passed[g]; };
      const double value = tally.value + 0.0;  // Which zero comes first varies; +0 does not.
      auto& [middles, ends] = found[g];
      if (holds((sizes[g] - 1) / 2)) middles.low = value;
      if (holds(sizes[g] / 2)) middles.high = value;
      if (holds(lowest[g]) && std::isnan(ends.low)) ends.low = value;
      if (holds(highest) && std::isnan(ends.high)) ends.high = value;
      unfinished -= holds(highest);
    }
    return unfinished > 0;
  };
  rows.for_each_tie(sizes.size(), take, first);
  return found;
}

}  // namespace anomd
