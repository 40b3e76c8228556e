// Evenly spaced order statistics of the pooled data.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "anomd/result.hpp"
#include "data/grouped.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// They are filled by `take`, as the values pass in ascending order.
struct Quantiles {
  std::size_t n = 0;  ///< The number of values in all the data; zero if no quantiles are wanted.
  std::size_t stride = 1;
  /// The points of the grid that precede `grid`, where that covers only one range of the data.
  std::size_t first = 0;
  Vector<double> grid;  ///< The values at the sorted positions stride / 2 + j · stride.
  /// Counted rows keep these in place of the grid: each distinct value, and how many values are at
  /// or below it.
  Vector<Tie> ties;
  /// The two middle values, which are equal if n is odd. They are NaN until they are taken.
  double low = undefined;
  double high = undefined;

  /// A group's median wanders at least √n / 2 positions, which this stride cuts into 32 steps.
  static std::size_t stride_for(std::size_t n) {
    return std::max<std::size_t>(static_cast<std::size_t>(std::sqrt(n) / 64), 1);
  }

  Quantiles() = default;

  /// A grid that is ready to take the sorted positions [begin, end) of `size` values.
  Quantiles(std::size_t size, std::size_t step, std::size_t begin, std::size_t end)
      : n(size), stride(step), first(points_before(begin)), grid(points_before(end) - first) {}

  /// Quantiles that are ready to take `size` counted values, one whole tie at a time.
  static Quantiles of_ties(std::size_t size, std::size_t step) {
    Quantiles made(size, step, 0, 0);
    made.by_ties_ = true;
    return made;
  }

  /// Takes what it needs of `count` values that begin at the sorted position `start`. The i-th of
  /// them is value_at(i). Threads may fill different positions of a grid at once.
  template <class ValueAt>
  void take(std::size_t start, std::size_t count, const ValueAt& value_at) {
    if (n == 0) return;
    if (by_ties_) {
      ties.push_back({value_at(0), static_cast<double>(start + count)});
    } else {
      const std::size_t end = points_before(start + count);
      for (std::size_t j = points_before(start); j < end; ++j) {
        grid[j - first] = value_at(stride / 2 + j * stride - start);
      }
    }
    const auto holds = [=](std::size_t place) { return place >= start && place < start + count; };
    if (holds((n - 1) / 2)) low = value_at((n - 1) / 2 - start);
    if (holds(n / 2)) high = value_at(n / 2 - start);
  }

  /// Appends the grid of the next range of values.
  Quantiles& operator+=(const Quantiles& next) {
    if (next.n == 0) return *this;
    n = next.n;
    stride = next.stride;
    grid.insert(grid.end(), next.grid.begin(), next.grid.end());
    // Only one range holds each middle value, and fmax ignores the NaN of the others.
    low = std::fmax(low, next.low);
    high = std::fmax(high, next.high);
    return *this;
  }

  /// Only a grid travels, since the ranges of distributed data fill no other kind.
  static auto stored(auto& self) {
    return std::tie(self.n, self.stride, self.first, self.grid, self.low, self.high);
  }

  [[nodiscard]] double median() const { return std::midpoint(low, high); }

  /// The value at the point of the grid that has about this `share` of the data below it.
  [[nodiscard]] double at(double share) const {
    const std::size_t point = std::clamp(share * n / stride, 0.0, points_before(n) - 1.0);
    if (!by_ties_) return grid[point];
    const std::size_t position = stride / 2 + point * stride;
    return std::ranges::upper_bound(ties, static_cast<double>(position), {}, &Tie::count)->value;
  }

 private:
  /// How many points of the whole grid precede a sorted position.
  [[nodiscard]] std::size_t points_before(std::size_t position) const {
    return (position + stride - 1 - stride / 2) / stride;
  }

  bool by_ties_ = false;
};

}  // namespace anomd
