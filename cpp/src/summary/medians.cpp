#include "summary/quantiles.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include "anomd/tails.hpp"
#include "ordering/extent.hpp"
#include "ordering/ranges.hpp"
#include "ordering/select.hpp"

namespace anomd {
namespace {

/// The values that may be medians, and how many of each group lie below them.
struct Candidates {
  ByGroup split;
  Vector<std::size_t> below;
};

/// For each group, an interval of five standard errors either side of its sample's median.
template <class Code>
Vector<Extent> brackets(const Grouped& data, std::span<const Code> codes) {
  Vector<Vector<double>> samples(data.groups());
  for_each_sampled(data.size(), data.size() / 128, 0,
                   [&](std::size_t i) { samples[codes[i]].push_back(data.values[i]); });
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Vector<Extent> found(data.groups(), {-infinity, infinity});
  for (std::size_t g = 0; g < samples.size(); ++g) {
    const std::span<double> sample = samples[g];
    if (sample.size() < 64) continue;
    const auto margin = static_cast<std::size_t>(2.5 * std::sqrt(sample.size()));
    found[g].low = select(sample, sample.size() / 2 - margin);
    found[g].high = select(sample, sample.size() / 2 + margin);
  }
  return found;
}

template <class Code>
Candidates narrow(const Grouped& data, std::span<const Code> codes, const Runner& runner) {
  struct Kept {
    Vector<double> values;
    Vector<Code> codes;
    Vector<std::size_t> below;
  };
  const auto bounds = brackets(data, codes);
  Vector<Kept> kept(runner.workers_for(data.size()));
  runner.slices(data.size(), [&](std::size_t begin, std::size_t end, unsigned worker) {
    Kept& mine = kept[worker];
    mine.below.resize(data.groups() + 16);
    const double* const values = data.values.data();
    const Code* const groups = codes.data();
    const Extent* const bound = bounds.data();
    std::size_t* const below = mine.below.data();
    std::array<std::uint32_t, 1024> inside;
    for (; begin < end; begin += inside.size()) {
      std::size_t count = 0;
      for (std::size_t i = begin, stop = std::min(end, begin + inside.size()); i < stop; ++i) {
        const std::size_t low = values[i] < bound[groups[i]].low;
        const std::size_t not_high = values[i] <= bound[groups[i]].high;
        below[groups[i]] += low;
        inside[count] = static_cast<std::uint32_t>(i);
        count += not_high - low;
      }
      for (const std::size_t i : std::span(inside).first(count)) {
        mine.values.push_back(values[i]);
        mine.codes.push_back(groups[i]);
      }
    }
  });
  Kept& all = kept.front();
  all.below.resize(data.groups() + 16);
  for (const Kept& other : std::span(kept).subspan(1)) {
    all.values.insert(all.values.end(), other.values.begin(), other.values.end());
    all.codes.insert(all.codes.end(), other.codes.begin(), other.codes.end());
    for (std::size_t g = 0; g < other.below.size(); ++g) all.below[g] += other.below[g];
  }
  return {split_by_group({all.values, {std::span<const Code>(all.codes), data.groups()}}),
          std::move(all.below)};
}

/// How many values from each end a median's interval begins: the most for which the chance of
/// fewer on one side of the true median is within the `risk`. Where even the whole range falls
/// short it is still taken, unless the normal distribution gives up too. Zero is no bound.
std::size_t outer_place(double size, double risk) {
  if (risk == 0.5 || size == 0) return std::ceil(size / 2);
  const double guess = std::ceil(size / 2 - normal_log_isf(std::log(risk)) * std::sqrt(size) / 2);
  const auto chance_of_fewer = [=](double count) {
    return std::exp(beta_log_sf(0.5, 0.5, count, size - count + 1));
  };
  double place = std::clamp(guess + 2, 1.0, std::ceil(size / 2));
  while (place > 0 && chance_of_fewer(place) > risk * (1 + 1e-12)) --place;
  return std::max(place, guess > 0 ? 1.0 : 0.0);
}

/// Nothing if an order statistic lies outside its candidates.
std::optional<Vector<MedianRange>> pick(const Candidates& candidates,
                                        std::span<const std::size_t> sizes, double risk,
                                        const Runner& runner) {
  Vector<std::size_t> outer(sizes.size());
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    outer[g] = outer_place(sizes[g], risk);
    const std::size_t below = candidates.below[g];
    const std::size_t above = sizes[g] - below - candidates.split.group(g).size();
    if (std::max(below, above) >= std::max<std::size_t>(outer[g], 1)) return std::nullopt;
  }
  Vector<MedianRange> found(sizes.size());
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t g = begin; g < end; ++g) {
      if (sizes[g] == 0) continue;
      const std::span<double> own = candidates.split.group(g);
      const std::size_t below = candidates.below[g];
      const auto [low, high] = select_pair(own, (sizes[g] - 1) / 2 - below, sizes[g] / 2 - below);
      // Which zero is picked varies; +0 does not.
      found[g] = {std::midpoint(low, high) + 0.0, -HUGE_VAL, HUGE_VAL};
      if (risk == 0.5 || outer[g] == 0) continue;
      found[g].low = select(own, outer[g] - 1 - below) + 0.0;
      found[g].high = select(own, sizes[g] - outer[g] - below) + 0.0;
    }
  };
  runner.slices(sizes.size(), some, candidates.split.values.size() / sizes.size() + 1);
  return found;
}

/// The order statistics of each group are met in one sweep.
Vector<MedianRange> tallied_medians(std::span<const Tally> tallies,
                                    std::span<const std::size_t> sizes, double risk) {
  struct Sweep {
    std::size_t outer = 0;
    std::size_t passed = 0;
    double lower_middle = 0;
  };
  Vector<Sweep> sweeps;
  for (const std::size_t size : sizes) sweeps.push_back({risk < 0.5 ? outer_place(size, risk) : 0});
  Vector<MedianRange> found(sizes.size());
  for (const Tally& tally : tallies) {
    Sweep& sweep = sweeps[tally.group];
    MedianRange& own = found[tally.group];
    const std::size_t size = sizes[tally.group];
    const double value = tally.value + 0.0;
    const auto holds = [&](std::size_t place) { return place - sweep.passed < tally.count; };
    if (sweep.passed == 0) own = {undefined, -HUGE_VAL, HUGE_VAL};
    if (holds((size - 1) / 2)) sweep.lower_middle = value;
    if (holds(size / 2)) own.median = std::midpoint(sweep.lower_middle, value);
    if (holds(sweep.outer - 1)) own.low = value;
    if (holds(size - sweep.outer)) own.high = value;
    sweep.passed += tally.count;
  }
  return found;
}

}  // namespace

Vector<MedianRange> median_ranges(const Grouped& data, std::span<const std::size_t> sizes,
                                  double risk, const Runner& runner) {
  if (!data.tallies.empty()) return tallied_medians(data.tallies, sizes, risk);
  if (data.size() > 16384 * data.groups()) {
    const auto few =
        std::visit([&](auto codes) { return narrow(data, codes, runner); }, data.labels.codes);
    if (auto found = pick(few, sizes, risk, runner)) return *std::move(found);
  }
  const Candidates all{split_by_group(data, runner), Vector<std::size_t>(sizes.size())};
  return pick(all, sizes, risk, runner).value_or(Vector<MedianRange>{});
}

}  // namespace anomd
