#include "data/bin_counter.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "data/bins.hpp"
#include "ordering/extent.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// The rows that are counted between two checks for room.
constexpr std::size_t counted_block = 256;

/// Fibonacci hashing, of which the top bits are used.
std::uint64_t hash_of_bin(std::uint64_t bin) { return (bin ^ (bin >> 32U)) * 0x9e3779b97f4a7c15; }

/// Where a bin is first looked for, in a table of 2^slot_bits. Once bits are dropped, the bins lie
/// side by side, so they are given neighbouring slots: they then never collide, and the slots in
/// use stay in the cache. The sign goes to the lowest bit, and the high bits are added to the low.
std::size_t first_slot_of_bin(std::uint64_t bits, unsigned dropped, unsigned slot_bits) {
  const std::uint64_t place = ((bits << 1U) >> (dropped + 1) << 1U) | (bits >> 63U);
  const std::uint64_t high = place >> slot_bits;
  return (place + high + (high >> slot_bits)) & ((std::uint64_t{1} << slot_bits) - 1);
}

/// A small table has many slots for each row, since they cost little. A large one has fewer, to
/// stay in the cache.
std::size_t slots_for(std::size_t rows) {
  constexpr std::size_t most_at_eight_a_row = std::size_t{1} << 18U;
  return std::bit_ceil(std::max(std::min(8 * rows, most_at_eight_a_row), 2 * rows));
}

}  // namespace

BinCounter::BinCounter(std::size_t width, std::size_t most_bins, unsigned dropped_bits)
    : width_(width), most_bins_(most_bins), dropped_bits_(dropped_bits) {
  assert(dropped_bits <= most_dropped_bits);
  make_room();
}

template <class Code>
std::size_t BinCounter::add(std::span<const double> values, const Code* codes) {
  for (std::size_t at = 0; at < values.size(); at += counted_block) {
    if (overflows()) return at;
    make_room();
    const auto some = values.subspan(at, std::min(counted_block, values.size() - at));
    if (dropped_bits_ == 0) {
      add_values(some, codes + at);
    } else {
      add_binned(some, codes + at);
    }
  }
  return values.size();
}

template std::size_t BinCounter::add(std::span<const double>, const std::uint8_t*);
template std::size_t BinCounter::add(std::span<const double>, const std::uint32_t*);

/// With no bits dropped, a bin is one value and never widens.
template <class Code>
void BinCounter::add_values(std::span<const double> values, const Code* codes) {
  const std::uint32_t* const slots = slots_.data();
  const Extent* const bins = bins_.data();
  std::uint32_t* const counts = counts_.data();
  const auto count = [=, this, width = width_, shift = 64 - slot_bits_](std::size_t i) {
    std::size_t row = slots[hash_of_bin(bits_of(values[i])) >> shift];
    if (bins[row].low != values[i]) [[unlikely]] {
      row = row_of(values[i]);
    }
    ++counts[row * width + codes[i]];
  };
  simd::for_each_fetching(values.size(), values.data(), simd::stream_distance, count);
}

/// The table is then larger than the nearer caches. So the rows of a whole block are first guessed
/// and fetched, and only then checked and counted.
template <class Code>
void BinCounter::add_binned(std::span<const double> values, const Code* codes) {
  const std::uint32_t* const slots = slots_.data();
  Extent* const bins = bins_.data();
  std::uint32_t* const counts = counts_.data();
  const std::size_t width = width_;
  const unsigned dropped = dropped_bits_;

  std::array<std::uint32_t, counted_block> guesses;
  simd::vectorised([=, slot_bits = slot_bits_, out = guesses.data()] {
    for (std::size_t i = 0; i < values.size(); ++i) {
      out[i] = first_slot_of_bin(bits_of(values[i]), dropped, slot_bits);
    }
  });
  const auto guess = [&](std::size_t i) {
    const std::size_t row = slots[guesses[i]];
    guesses[i] = row;
    simd::prefetch(&bins[row]);
    simd::prefetch(&counts[row * width + codes[i]]);
  };
  simd::for_each_fetching(values.size(), values.data(), simd::stream_distance, guess);

  for (std::size_t i = 0; i < values.size(); ++i) {
    const double value = values[i] + 0.0;
    std::size_t row = guesses[i];
    const std::uint64_t differing =
        std::bit_cast<std::uint64_t>(value) ^ std::bit_cast<std::uint64_t>(bins[row].low);
    if (differing >> dropped != 0) [[unlikely]] {
      row = row_of(value);
    }
    bins[row].low = std::min(bins[row].low, value);
    bins[row].high = std::max(bins[row].high, value);
    ++counts[row * width + codes[i]];
  }
}

void BinCounter::add(double value, std::size_t code, std::uint32_t count) {
  assert(dropped_bits_ == 0);
  make_room();
  counts_[row_of(value) * width_ + code] += count;
}

void BinCounter::add(const BinCounter& other) {
  assert(other.width_ == width_ && other.dropped_bits_ <= dropped_bits_);
  for (std::size_t from = 0; from < other.rows_; ++from) {
    make_room();
    const Extent bin = other.bins_[from];
    const std::size_t row = row_of(bin.low);
    bins_[row].low = std::min(bins_[row].low, bin.low);
    bins_[row].high = std::max(bins_[row].high, bin.high);
    for (std::size_t code = 0; code < width_; ++code)
      counts_[row * width_ + code] += other.counts_[from * width_ + code];
  }
}

/// The slot that holds the row of a value's bin, or else the empty one where that belongs.
std::uint32_t& BinCounter::slot_of(double value) {
  const std::uint64_t bin = bits_of(value) >> dropped_bits_;
  const std::size_t hash = hash_of_bin(bin) >> (64 - slot_bits_);
  const bool is_binned = dropped_bits_ > 0;
  std::size_t slot =
      is_binned ? first_slot_of_bin(bits_of(value), dropped_bits_, slot_bits_) : hash;
  // Bins fill long runs of slots, which a probe must leap over. An odd step reaches every slot.
  const std::size_t step = is_binned ? hash | 1U : 1;
  while (slots_[slot] != 0 && bits_of(bins_[slots_[slot]].low) >> dropped_bits_ != bin) {
    slot = (slot + step) & (slots_.size() - 1);
  }
  return slots_[slot];
}

/// The row of a value's bin, which is made if the bin is new.
std::size_t BinCounter::row_of(double value) {
  if (std::isnan(value)) return 0;
  std::uint32_t& slot = slot_of(value);
  if (slot == 0) {
    slot = rows_;
    bins_[rows_] = {value + 0.0, value + 0.0};
    ++rows_;
  }
  return slot;
}

/// Makes room for a whole block of new bins, so that nothing moves while one is counted.
void BinCounter::make_room() {
  if (rows_ + counted_block <= bins_.size()) return;
  // Bits are dropped only where there are many values, so such a counter starts at its full size.
  const std::size_t expected = dropped_bits_ > 0 ? most_bins_ : 0;
  std::size_t rows = std::bit_ceil(std::max(2 * rows_, expected + 1) + counted_block);
  if (!overflows()) rows = std::min(rows, most_bins_ + 1 + counted_block);
  bins_.resize(rows);
  counts_.resize(rows * width_);
  slots_.assign(slots_for(rows), 0);
  slot_bits_ = std::countr_zero(slots_.size());
  for (std::size_t row = 1; row < rows_; ++row) slot_of(bins_[row].low) = row;
}

}  // namespace anomd
