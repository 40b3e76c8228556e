// The hash table that counts a rounded column.

#include "summary/tallies.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <variant>

#include "anomd/result.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "ordering/sampling.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// A shorter column is simply sorted.
constexpr std::size_t fewest_counted = 4096;
/// A slot of the hash table names a value's row in 16 bits.
constexpr std::size_t most_values = 65'000;
/// The most counts that a worker keeps, over all the values and groups.
constexpr std::size_t most_counts = std::size_t{1} << 21U;

/// A row of counts by group for each distinct value. The rows are found through a hash table so
/// sparse that a lookup rarely probes twice. The first row is for NaN, and the last column for a
/// missing group.
class Counter {
 public:
  /// A counter for at `most` so many distinct values.
  Counter(std::size_t groups, std::size_t most) : width_(groups + 1), most_(most) { make_room(); }

  /// Counts single rows. Returns false as soon as there are too many distinct values, or a code is
  /// impossible.
  template <class Code>
  bool add(std::span<const double> values, const Code* codes) {
    for (std::size_t at = 0; at < values.size(); at += block) {
      if (!fits()) return false;
      make_room();
      const std::uint16_t* const slots = slots_.data();
      const double* const known = values_.data();
      std::uint32_t* const counts = counts_.data();
      const auto some = values.subspan(at, std::min(block, values.size() - at));
      if (largest_code(std::span(codes + at, some.size())) >= width_) return false;
      const auto count = [=, this, width = width_, shift = shift_](std::size_t i) {
        std::size_t row = slots[hash(some[i]) >> shift];
        if (known[row] != some[i]) [[unlikely]] {
          row = row_of(some[i]);
        }
        ++counts[row * width + codes[at + i]];
      };
      simd::for_each_fetching(some.size(), some.data(), simd::stream_distance, count);
    }
    return fits();
  }

  void add(double value, std::size_t code, std::uint32_t count) {
    make_room();
    counts_[row_of(value) * width_ + code] += count;
  }

  /// Adds another worker's counts. Returns false if there are then too many distinct values.
  bool add(const Counter& other) {
    for (std::size_t own = 1; own <= other.distinct_; ++own) {
      if (!fits()) return false;
      make_room();
      const std::size_t row = row_of(other.values_[own]);
      for (std::size_t g = 0; g < width_; ++g) {
        counts_[row * width_ + g] += other.counts_[own * width_ + g];
      }
    }
    return fits();
  }

  /// The counts that are not zero, without the missing rows. There are none if a value is infinite.
  [[nodiscard]] SortedRows tallies() const {
    const std::span known(&values_[1], distinct_);
    if (!fits() || !extent(known).finite()) return {};
    const auto [values, rows] = ordered<std::uint32_t>(known, {}, Runner());
    const std::size_t most = counts_.size() - std::ranges::count(counts_, 0) + 1;
    Buffer<double> found(most);
    Codes codes(most, width_ - 1);
    codes.row_counts.resize(most);
    std::size_t size = 0;
    codes.visit([&](auto groups) {
      for (std::size_t i = 0; i < distinct_; ++i) {
        for (std::size_t g = 0; g + 1 < width_; ++g) {
          // Every count is written, without a branch. The next overwrites one that is zero.
          found[size] = values[i];
          groups[size] = g;
          codes.row_counts[size] = counts_[(rows[i] + 1) * width_ + g];
          size += codes.row_counts[size] > 0;
        }
      }
    });
    found.resize(size);
    codes.resize(size);
    codes.row_counts.resize(size);
    return {std::move(found), std::move(codes)};
  }

 private:
  static constexpr std::size_t block = 256;  ///< The rows that are counted between checks for room.
  static constexpr std::size_t slots_a_row = 8;
  static constexpr std::size_t most_slots = std::size_t{1} << 18U;

  [[nodiscard]] bool fits() const { return distinct_ <= most_; }

  /// Fibonacci hashing, of which the top bits are used. Adding zero turns −0 into +0.
  static std::uint64_t hash(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
    return (bits ^ (bits >> 32U)) * 0x9e3779b97f4a7c15;
  }

  /// The slot that holds a value's row, or else the empty one where that belongs.
  std::uint16_t& slot_of(double value) {
    std::size_t slot = hash(value) >> shift_;
    while (slots_[slot] != 0 && values_[slots_[slot]] != value) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slots_[slot];
  }

  /// A value's row, which is made if the value is new. NaN has row 0, as has any value once there
  /// are too many.
  std::size_t row_of(double value) {
    if (std::isnan(value) || !fits()) return 0;
    std::uint16_t& slot = slot_of(value);
    if (slot == 0) {
      ++distinct_;
      slot = static_cast<std::uint16_t>(distinct_);
      values_[slot] = value + 0.0;
    }
    return slot;
  }

  /// Makes room for a whole block of new values, so that nothing moves while one is counted.
  void make_room() {
    if (std::min(distinct_ + block, most_ + 1) < values_.size()) return;
    const std::size_t rows = std::bit_ceil(2 * distinct_ + block + 1);
    values_.resize(std::min(rows, most_ + 2));
    counts_.resize(values_.size() * width_);
    slots_.assign(std::min(slots_a_row * rows, most_slots), 0);
    shift_ = 64 - std::countr_zero(slots_.size());
    for (std::size_t row = 1; row <= distinct_; ++row) slot_of(values_[row]) = row;
  }

  std::size_t width_;  ///< The length of a row of counts.
  std::size_t most_;
  std::size_t distinct_ = 0;
  unsigned shift_ = 0;  ///< It turns a hash into a slot.
  Vector<std::uint16_t> slots_;
  /// The value of each row. An empty slot names row 0, whose NaN equals no value.
  Vector<double> values_{undefined};
  Vector<std::uint32_t> counts_;
};

/// Whether a small sample has enough repeats for the column to have at `most` so many values.
bool sample_repeats(std::span<const double> values, std::size_t most) {
  // Among so many equally common values, a sample of this size would have about 18 repeats.
  const auto sampled = static_cast<std::size_t>(6 * std::sqrt(most)) + 16;
  constexpr std::size_t fewest_repeats = 12;
  const Vector<std::uint8_t> one_group(sampled);
  return Counter(1, sampled - fewest_repeats).add(sample_of(values, sampled, 0), one_group.data());
}

}  // namespace

// Sums are rounded differently from tallies and from rows, so the choice must not depend on the
// workers. Counting succeeds if, and only if, the distinct values of all the data are few enough.
SortedRows count_few(const Grouped& data, const Runner& runner) {
  const std::size_t singles = single_rows(data.labels);
  const std::size_t groups = data.groups();
  if (singles < fewest_counted || groups == 0) return {};
  const std::size_t fewest_rows_a_value = 8 + 2 * groups;
  const std::size_t most =
      std::min({data.size() / fewest_rows_a_value, most_values, most_counts / groups});
  if (most < 2 || !sample_repeats(data.values, most)) return {};

  Vector<Counter> counters(runner.workers_for(data.size()), Counter(groups, most));
  std::atomic<bool> fits{true};
  runner.slices(singles, [&](std::size_t begin, std::size_t end, unsigned worker) {
    const auto add = [&](auto codes) {
      return counters[worker].add(data.values.subspan(begin, end - begin), &codes[begin]);
    };
    if (fits && !std::visit(add, data.labels.codes)) fits = false;
  });
  if (!fits) return {};
  for (const Counter& other : std::span(counters).subspan(1)) {
    if (!counters[0].add(other)) return {};
  }
  for (std::size_t i = singles; i < data.size(); ++i) {
    counters[0].add(data.values[i], code_at(data.labels, i), count_at(data.labels, i));
  }
  return counters[0].tallies();
}

}  // namespace anomd
