// Cutting the number line into ranges that hold about equal shares of some data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// Calls take(index) for one index at random from each of `count` equal stretches of [0, n). The
/// stretches suit sorted data, and the chance defeats periodic data.
template <class Take>
void for_each_sampled(std::size_t n, std::size_t count, std::uint64_t seed, const Take& take) {
  Random random(seed);
  const auto stretch = static_cast<std::uint32_t>(n / count);
  for (std::size_t i = 0; i < count; ++i) take(i * n / count + random.below(stretch));
}

Vector<double> sample_of(std::span<const double> values, std::size_t count, std::uint64_t seed);

/// Ranges ascend, and equal values always share one.
class Ranges {
 public:
  /// There are at most twice as many as `wanted`, since ties get ranges of their own.
  Ranges(std::span<const double> values, std::size_t wanted, std::uint64_t seed);

  /// The ranges that ascending `splitters` part; each splitter opens one.
  explicit Ranges(std::span<const double> splitters);

  [[nodiscard]] std::size_t count() const { return count_; }

  /// Whether the range holds a single value, one too frequent to share a range.
  [[nodiscard]] bool is_tie(std::size_t range) const;

  /// Writes each value's range.
  void locate(std::span<const double> values, std::uint32_t* out) const;

 private:
  bool fit_table(std::span<const double> sample, std::size_t wanted);
  void locate_cells(std::span<const double> values, std::uint32_t* out) const;

  std::size_t count_ = 0;
  // Smooth data: equal cells, and a table from cell to range.
  double origin_ = 0;
  double scale_ = 0;
  Vector<std::uint16_t> table_;
  // Any other data: a binary search among the ranges' lower bounds.
  Vector<double> bounds_;
};

}  // namespace anomd
