#include "nulls/validity.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace anomd {
namespace {

/// Whether the quantiles rise evenly where the levels' medians fall, with no tie or gap there.
bool is_smooth_at_the_median(const Effect& effect) {
  const double step =
      std::sqrt(effect.scores.yy / effect.freedom() / effect.design.harmonic_size()) / 2;
  std::array<double, 8> rises;
  for (int i = 0; i < 8; ++i) {
    rises[i] =
        effect.quantiles->at(0.5 + (i - 3) * step) - effect.quantiles->at(0.5 + (i - 4) * step);
  }
  return std::ranges::min(rises) > std::ranges::max(rises) / 4;
}

bool is_mostly_ties(const Pool& pool) {
  std::vector<double> values;
  for (const Cell& cell : pool.cells) values.push_back(cell.y);
  std::ranges::sort(values);
  const double near = 1e-3 * (values.back() - values.front());
  const auto ties =
      std::ranges::unique(values, [near](double a, double b) { return b - a < near; });
  return 2 * ties.size() > values.size();
}

}  // namespace

double large_size(const Effect& effect) {
  const double levels = effect.design.levels();
  // Weights that are mostly equal have a high kurtosis, and each level needs several rare ones.
  // With two values and few levels the statistic moves in steps, which take far more to shrink.
  const double by_shape = (effect.two_valued && levels <= 3 ? 500 : 5) * effect.kurtosis();
  if (effect.kind != Statistic::median) return std::max(40.0, by_shape);
  // Each level's term has a small bias, which adds up over the levels faster than their noise does.
  // It is of order 1 / size for smooth data, but 1 / √size for steps.
  const double by_count =
      levels > 56 && is_smooth_at_the_median(effect) ? 15 * std::sqrt(levels) : 2 * levels;
  // Only values that could fall on either side move a median.
  const double informative = 4 * effect.scores.yy / effect.freedom();
  return std::max(std::max(100.0, by_count) / informative, by_shape);
}

bool many_levels_suffice(const Effect& effect) {
  // The law has the sum's variance right as long as the levels are about equally large, rare
  // weights often meet in one, and no value dominates.
  const Design& design = effect.design;
  const double size = static_cast<double>(design.n) / design.levels();
  const double kurtosis = effect.kurtosis();
  const Scores& scores = effect.scores;
  return design.levels() >= 500 &&
         (1 / design.harmonic_size() - 1 / size) * kurtosis <= 0.1 * (1 - 1 / size) &&
         design.n * (size - 1) >= 100 * kurtosis * kurtosis &&
         scores.y4 <= scores.yy * scores.yy / 50;
}

bool limit_holds(const Effect& effect) {
  const Design& design = effect.design;
  if (effect.kind == Statistic::median) return design.level_size(0) >= large_size(effect);
  return design.harmonic_size() >= large_size(effect) ||
         (effect.family != Family::ranks && many_levels_suffice(effect));
}

bool f_law_holds(const Effect& effect) {
  const Design& design = effect.design;
  if (effect.family != Family::classical || effect.kurtosis() > 4 || effect.two_valued)
    return false;
  // A tiny group among large ones shows the data's own shape, with nothing to average it out.
  if (design.harmonic_size() < std::min(10.0, 0.5 * design.n / design.levels())) return false;
  return design.n >= 30 || (effect.pool && !is_mostly_ties(effect.pool()));
}

}  // namespace anomd
