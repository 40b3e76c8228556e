#include "summary/tallies.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>

#include "data/problem.hpp"
#include "ordering/ranges.hpp"

namespace anomd {
namespace {

constexpr std::size_t fewest_counted = 4096;
constexpr std::size_t most_values = 65'000;
constexpr std::size_t most_counts = std::size_t{1} << 21U;

/// A row of counts by group for each distinct value. The rows are found through a hash table so
/// sparse that a lookup rarely probes twice. The first row is for NaN, and the last column for a
/// missing group.
class Counter {
 public:
  Counter(std::size_t groups, std::size_t most) : width_(groups + 1), most_(most) { make_room(); }

  /// False as soon as it has more than its most distinct values, or meets an impossible code.
  template <class Code>
  bool add(std::span<const double> values, const Code* codes) {
    for (std::size_t at = 0; at < values.size() && fits(); at += block) {
      make_room();
      const std::uint16_t* const slots = slots_.data();
      const double* const known = values_.data();
      std::uint32_t* const counts = counts_.data();
      const auto some = values.subspan(at, std::min(block, values.size() - at));
      if (largest_code(std::span(codes + at, some.size())) >= width_) return false;
      simd::for_each_fetching(some.size(), some.data(), simd::stream_distance,
                              [=, this, width = width_, shift = shift_](std::size_t i) {
                                std::size_t row = slots[hash(some[i]) >> shift];
                                if (known[row] != some[i]) [[unlikely]]
                                  row = row_of(some[i]);
                                ++counts[row * width + codes[at + i]];
                              });
    }
    return fits();
  }

  bool add(const Counter& other) {
    for (std::size_t own = 1; own <= other.distinct_ && fits(); ++own) {
      make_room();
      const std::size_t row = row_of(other.values_[own]);
      for (std::size_t g = 0; g < width_; ++g)
        counts_[row * width_ + g] += other.counts_[own * width_ + g];
    }
    return fits();
  }

  [[nodiscard]] Vector<Tally> tallies() const {
    const std::span known(&values_[1], distinct_);
    if (!extent(known).finite()) return {};
    const auto [values, rows] = ordered<std::uint32_t>(known, {}, Runner());
    Vector<Tally> found(counts_.size() - std::ranges::count(counts_, 0) + 1);
    std::size_t size = 0;
    for (std::size_t i = 0; i < distinct_; ++i) {
      for (std::uint32_t g = 0; g + 1 < width_; ++g) {
        found[size] = {values[i], g, counts_[(rows[i] + 1) * width_ + g]};
        size += found[size].count > 0;
      }
    }
    found.resize(size);
    return found;
  }

 private:
  static constexpr std::size_t block = 256;

  [[nodiscard]] bool fits() const { return distinct_ <= most_; }

  /// Adding zero turns -0 into +0.
  static std::uint64_t hash(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
    return (bits ^ (bits >> 32U)) * 0x9e3779b97f4a7c15;
  }

  /// The slot that holds a value's row, or else the empty one where that belongs.
  std::uint16_t& slot_of(double value) {
    std::size_t slot = hash(value) >> shift_;
    while (slots_[slot] != 0 && values_[slots_[slot]] != value)
      slot = (slot + 1) & (slots_.size() - 1);
    return slots_[slot];
  }

  std::size_t row_of(double value) {
    if (std::isnan(value) || !fits()) return 0;
    std::uint16_t& slot = slot_of(value);
    if (slot == 0) values_[slot = static_cast<std::uint16_t>(++distinct_)] = value + 0.0;
    return slot;
  }

  /// For a block of new values, so that nothing moves within one.
  void make_room() {
    if (std::min(distinct_ + block, most_ + 1) < values_.size()) return;
    const std::size_t rows = std::bit_ceil(2 * distinct_ + block + 1);
    values_.resize(std::min(rows, most_ + 2));
    counts_.resize(values_.size() * width_);
    slots_.assign(std::min<std::size_t>(8 * rows, 1U << 18U), 0);
    shift_ = 64 - std::countr_zero(slots_.size());
    for (std::size_t row = 1; row <= distinct_; ++row) slot_of(values_[row]) = row;
  }

  std::size_t width_;
  std::size_t most_;
  std::size_t distinct_ = 0;
  unsigned shift_ = 0;
  Vector<std::uint16_t> slots_;
  Vector<double> values_{undefined};  ///< An empty slot names row 0, which no value equals.
  Vector<std::uint32_t> counts_;
};

template <class GroupAt>
Vector<Tally> tally_sorted(const Grouped& data, std::span<const double> values, GroupAt group_at) {
  Vector<Tally> tallies;
  tallies.reserve(data.size());
  // Where each group's latest tally is; it still counts if its value is the current one.
  Vector<std::size_t> latest(data.groups(), data.size());
  std::size_t tie_start = 0;
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (i > 0 && values[i] != values[i - 1]) tie_start = tallies.size();
    const std::uint32_t group = group_at(i);
    std::size_t& at = latest[group];
    if (at >= tie_start && at < tallies.size()) {
      ++tallies[at].count;
    } else {
      at = tallies.size();
      tallies.push_back({values[i], group, 1});
    }
  }
  return tallies;
}

}  // namespace

// Sums are rounded differently from tallies and from rows, so the choice must not depend on the
// workers. Counting succeeds if, and only if, the distinct values of all the data are few enough.
Vector<Tally> count_few(const Grouped& data, const Runner& runner) {
  const std::size_t groups = data.groups();
  if (data.size() < fewest_counted || groups == 0) return {};
  const std::size_t most =
      std::min({data.size() / (8 + 2 * groups), most_values, most_counts / groups});
  // Among so many equally common values, a sample of this size would have about 18 repeats.
  const auto sampled = static_cast<std::size_t>(6 * std::sqrt(most)) + 16;
  const Vector<std::uint8_t> one_group(sampled);
  if (most < 2 ||
      !Counter(1, sampled - 12).add(sample_of(data.values, sampled, 0), one_group.data()))
    return {};

  Vector<Counter> counters(runner.workers_for(data.size()), Counter(groups, most));
  std::atomic<bool> fits{true};
  runner.slices(data.size(), [&](std::size_t begin, std::size_t end, unsigned worker) {
    const auto add = [&](auto codes) {
      return counters[worker].add(data.values.subspan(begin, end - begin), &codes[begin]);
    };
    if (fits && !std::visit(add, data.labels.codes)) fits = false;
  });
  for (const Counter& other : std::span(counters).subspan(1)) fits = fits && counters[0].add(other);
  return fits ? counters[0].tallies() : Vector<Tally>{};
}

Vector<Tally> ascending(std::span<const Tally> tallies) {
  check_size(tallies.size());
  const Buffer<double> values(tallies.size());
  std::ranges::transform(tallies, values.begin(), &Tally::value);
  const Buffer<std::uint32_t> rows = ordered<std::uint32_t>(values, {}, Runner()).tags;
  Vector<Tally> sorted(tallies.size());
  std::ranges::transform(rows, sorted.begin(), [&](std::size_t i) { return tallies[i]; });
  return sorted;
}

Vector<Tally> tallies_of(const Grouped& data, const Runner& runner, const RowOrder* known) {
  Vector<Tally> tallies = count_few(data, runner);
  const auto sort = [&](auto codes) {
    if (known != nullptr)
      return tally_sorted(data, known->values, [&](auto i) { return codes[known->tags[i]]; });
    const auto all = ordered(data.values, codes, runner);
    return tally_sorted(data, all.values, [&](auto i) { return all.tags[i]; });
  };
  if (tallies.empty()) tallies = std::visit(sort, data.labels.codes);
  if (data.unstored() == 0) return tallies;
  const auto stored = std::ranges::lower_bound(tallies, 0.0, {}, &Tally::value);
  Vector<Tally> zeros;
  for (std::uint32_t g = 0; g < data.groups(); ++g) {
    const std::uint32_t count = data.zeros[g] + (g == stored->group);
    if (count > 0) zeros.push_back({0, g, count});
  }
  tallies.insert(tallies.erase(stored), zeros.begin(), zeros.end());
  return tallies;
}

}  // namespace anomd
