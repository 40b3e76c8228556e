#include "data/problem.hpp"
#include "summary/sorted_rows.hpp"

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

  void add(double value, std::size_t code, std::uint32_t count) {
    make_room();
    counts_[row_of(value) * width_ + code] += count;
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

}  // namespace

// Sums are rounded differently from tallies and from rows, so the choice must not depend on the
// workers. Counting succeeds if, and only if, the distinct values of all the data are few enough.
SortedRows count_few(const Grouped& data, const Runner& runner) {
  const std::size_t singles = single_rows(data.labels);
  const std::size_t groups = data.groups();
  if (singles < fewest_counted || groups == 0) return {};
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
  runner.slices(singles, [&](std::size_t begin, std::size_t end, unsigned worker) {
    const auto add = [&](auto codes) {
      return counters[worker].add(data.values.subspan(begin, end - begin), &codes[begin]);
    };
    if (fits && !std::visit(add, data.labels.codes)) fits = false;
  });
  for (const Counter& other : std::span(counters).subspan(1)) fits = fits && counters[0].add(other);
  if (!fits) return {};
  for (std::size_t i = singles; i < data.size(); ++i)
    counters[0].add(data.values[i], code_at(data.labels, i), count_at(data.labels, i));
  return counters[0].tallies();
}

}  // namespace anomd
