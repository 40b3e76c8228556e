// Cutting the number line into ranges that hold about equal shares of some data.
#pragma once

#include "ordering/axis.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// Calls take(index) for one index at random from each of `count` equal stretches of [0, n). The
/// stretches suit sorted data, and the chance defeats periodic data.
template <class Take>
void for_each_sampled(std::size_t n, std::size_t count, std::uint64_t seed, const Take& take) {
  Random random(seed);
  for (std::size_t i = 0, end = 0; i < count; ++i) {
    const std::size_t next = (i + 1) * (n / count) + (i + 1) * (n % count) / count;
    const std::size_t begin = std::exchange(end, next);
    take(begin + random.below(std::min<std::size_t>(end - begin, UINT32_MAX)));
  }
}

Vector<double> sample_of(std::span<const double> values, std::size_t count, std::uint64_t seed);

/// Ranges ascend, and equal values always share one. The number line is cut into cells, and a table
/// gives each cell's range. A crowded cell holds several, which a short binary search tells apart.
class Ranges {
 public:
  /// There are at most `most_ranges(wanted)`, since ties get ranges of their own.
  Ranges(std::span<const double> values, std::size_t wanted, std::uint64_t seed);

  static std::size_t most_ranges(std::size_t wanted) { return 4 * wanted + 1; }

  /// The ranges that ascending `splitters` part; each splitter opens one.
  explicit Ranges(std::span<const double> splitters);

  [[nodiscard]] std::size_t count() const { return count_; }

  /// Whether the range holds a single value, one too frequent to share a range.
  [[nodiscard]] bool is_tie(std::size_t range) const;

  static constexpr std::size_t block = 512;

  /// Writes each value's range. It is fastest for a `block` of values at a time.
  void locate(std::span<const double> values, std::uint16_t* out) const;

 private:
  void split(std::span<double> crowd);
  void close(std::size_t most_in_a_cell);

  Axis axis_;
  Vector<std::uint16_t> table_{0};
  /// Where each range opens within its cell; infinite for one that opens between cells.
  Vector<double> bounds_{HUGE_VAL};
  std::size_t count_ = 0;
  std::size_t first_step_ = 0;  ///< of the search
};

}  // namespace anomd
