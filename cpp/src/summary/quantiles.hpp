// Evenly spaced order statistics of the pooled data.
#pragma once

#include "data/grouped.hpp"

namespace anomd {

struct Quantiles {
  std::size_t n = 0;
  std::size_t stride = 1;
  std::size_t first = 0;  ///< grid points before `grid`, when it covers part of the data
  Vector<double> grid;    ///< the values at sorted positions stride / 2 + j · stride
  /// In place of the grid, for counted rows: each distinct value, and how many are at or below it.
  Vector<Tie> ties;
  /// The middle values, equal if n is odd; NaN until they are taken.
  double low = undefined;
  double high = undefined;

  /// A group's median wanders at least √n / 2 positions, which this stride cuts into 32 steps.
  static std::size_t stride_for(std::size_t n) {
    return std::max<std::size_t>(static_cast<std::size_t>(std::sqrt(n) / 64), 1);
  }

  Quantiles() = default;

  /// Ready to take sorted positions [begin, end) of `size` values; or if those are none, ties.
  Quantiles(std::size_t size, std::size_t step, std::size_t begin, std::size_t end)
      : n(size),
        stride(step),
        first(points_before(begin)),
        grid(points_before(end) - first),
        by_ties_(begin == end) {}

  /// Takes what it needs from `count` sorted positions from `start`. Threads may call it for
  /// different positions.
  template <class ValueAt>
  void take(std::size_t start, std::size_t count, const ValueAt& value_at) {
    if (n == 0) return;
    if (by_ties_) ties.push_back({value_at(0), static_cast<double>(start + count)});
    const std::size_t end = by_ties_ ? 0 : points_before(start + count);
    for (std::size_t j = points_before(start); j < end; ++j) {
      grid[j - first] = value_at(stride / 2 + j * stride - start);
    }
    if ((n - 1) / 2 - start < count) low = value_at((n - 1) / 2 - start);
    if (n / 2 - start < count) high = value_at(n / 2 - start);
  }

  /// Appends those of the next positions.
  Quantiles& operator+=(const Quantiles& next) {
    n = next.n;
    stride = next.stride;
    grid.insert(grid.end(), next.grid.begin(), next.grid.end());
    low = std::fmax(low, next.low);
    high = std::fmax(high, next.high);
    return *this;
  }

  [[nodiscard]] double median() const { return std::midpoint(low, high); }

  [[nodiscard]] double at(double share) const {
    const std::size_t point = std::clamp(share * n / stride, 0.0, points_before(n) - 1.0);
    if (!by_ties_) return grid[point];
    const std::size_t position = stride / 2 + point * stride;
    return std::ranges::upper_bound(ties, static_cast<double>(position), {}, &Tie::count)->value;
  }

 private:
  [[nodiscard]] std::size_t points_before(std::size_t position) const {
    return (position + stride - 1 - stride / 2) / stride;
  }

  bool by_ties_ = false;
};

}  // namespace anomd
