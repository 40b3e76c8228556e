#include "summary/tallies.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <tuple>

#include "ordering/order.hpp"
#include "ordering/ranges.hpp"

namespace anomd {
namespace {

constexpr std::size_t most_values = 512;
constexpr std::size_t most_counts = std::size_t{1} << 18U;

/// Counts by value and group, in a hash table so sparse that a lookup rarely probes twice.
class Counter {
 public:
  explicit Counter(std::size_t groups) : groups_(groups), keys_(slots, empty), rows_(slots) {}

  /// False if the values outgrow the table.
  template <class Code>
  bool add(std::span<const double> values, const Code* codes) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto key = std::bit_cast<std::uint64_t>(values[i]);
      std::size_t slot = ((key ^ (key >> 32U)) * 0x9e3779b97f4a7c15) >> (64 - slot_bits);
      while (keys_[slot] != key) [[unlikely]] {
        if (keys_[slot] != empty) {
          slot = (slot + 1) % slots;
        } else if (!insert(slot, key)) {
          return false;
        }
      }
      ++counts_[rows_[slot] + codes[i]];
    }
    return true;
  }

  void append_to(Vector<Tally>& tallies) const {
    for (std::size_t slot = 0; slot < slots; ++slot) {
      for (std::uint32_t g = 0; keys_[slot] != empty && g < groups_; ++g) {
        const std::uint32_t count = counts_[rows_[slot] + g];
        if (count > 0) tallies.push_back({std::bit_cast<double>(keys_[slot]) + 0.0, g, count});
      }
    }
  }

  [[nodiscard]] std::size_t distinct() const { return counts_.size() / groups_; }

 private:
  static constexpr unsigned slot_bits = 13;
  static constexpr std::size_t slots = std::size_t{1} << slot_bits;
  static constexpr std::uint64_t empty = ~std::uint64_t{0};  // a NaN, which no value is

  bool insert(std::size_t slot, std::uint64_t key) {
    if (distinct() == most_values || counts_.size() + groups_ > most_counts) return false;
    keys_[slot] = key;
    rows_[slot] = static_cast<std::uint32_t>(counts_.size());
    counts_.resize(counts_.size() + groups_);
    return true;
  }

  std::size_t groups_;
  Vector<std::uint64_t> keys_;
  Vector<std::uint32_t> rows_;
  Vector<std::uint32_t> counts_;
};

/// Sorts the tallies, and merges those of one value and group.
void combine(Vector<Tally>& tallies) {
  std::ranges::sort(tallies, [](const Tally& a, const Tally& b) {
    return std::tie(a.value, a.group) < std::tie(b.value, b.group);
  });
  std::size_t last = 0;
  for (std::size_t i = 1; i < tallies.size(); ++i) {
    if (tallies[i].value == tallies[last].value && tallies[i].group == tallies[last].group) {
      tallies[last].count += tallies[i].count;
    } else {
      tallies[++last] = tallies[i];
    }
  }
  tallies.resize(last + 1);
}

template <class GroupAt>
Vector<Tally> tally_sorted(const Grouped& data, std::span<const double> values,
                           const GroupAt& group_at) {
  Vector<Tally> tallies;
  tallies.reserve(data.size());
  // Where each group's latest tally is; it still counts if its value is the current one.
  Vector<std::size_t> latest(data.groups(), data.size());
  std::size_t tie_start = 0;
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (i > 0 && values[i] != values[i - 1]) tie_start = tallies.size();
    std::size_t& at = latest[group_at(i)];
    if (at >= tie_start && at < tallies.size()) {
      ++tallies[at].count;
    } else {
      at = tallies.size();
      tallies.push_back({values[i], group_at(i), 1});
    }
  }
  return tallies;
}

}  // namespace

std::optional<Vector<Tally>> count_few(const Grouped& data, const Runner& runner) {
  if (data.size() < Runner::slice) return std::nullopt;
  // Whether counting is tried, and whether it succeeds, must not depend on the workers: sums are
  // rounded differently on the two routes. A sample decides the first; the second is judged on
  // all the counters together.
  const Buffer<double> sample = sorted_copy(sample_of(data.values, 1024, 0), runner);
  const auto sampled =
      static_cast<std::size_t>(std::ranges::unique(sample).begin() - sample.begin());
  if (sampled > most_values / 2 || sampled * data.groups() > most_counts / 2) return std::nullopt;

  Vector<Counter> counters(runner.workers_for(data.size()), Counter(data.groups()));
  std::atomic<bool> fits{true};
  runner.slices(data.size(), [&](std::size_t begin, std::size_t end, unsigned worker) {
    const auto add = [&](auto codes) {
      return counters[worker].add(data.values.subspan(begin, end - begin), &codes[begin]);
    };
    if (fits && !std::visit(add, data.labels.codes)) fits = false;
  });
  if (!fits) return std::nullopt;

  Vector<Tally> tallies;
  for (const Counter& counter : counters) counter.append_to(tallies);
  combine(tallies);
  std::size_t distinct = 2;  // A counter tells -0 from +0, so leave room for one more.
  for (std::size_t i = 1; i < tallies.size(); ++i) {
    distinct += tallies[i].value != tallies[i - 1].value;
  }
  if (distinct > most_values || distinct * data.groups() > most_counts) return std::nullopt;
  return tallies;
}

Vector<Tally> tallies_of(const Grouped& data, const Runner& runner, const RowOrder* known) {
  auto counted = count_few(data, runner);
  const auto sort = [&](auto codes) {
    if (known != nullptr)
      return tally_sorted(data, known->values,
                          [&](std::size_t i) { return codes[known->tags[i]]; });
    const auto all = ordered(data.values, codes, runner);
    return tally_sorted(data, all.values, [&](std::size_t i) { return all.tags[i]; });
  };
  Vector<Tally> tallies = counted ? *std::move(counted) : std::visit(sort, data.labels.codes);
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
