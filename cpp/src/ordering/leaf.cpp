#include "ordering/leaf.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <utility>

#include "ordering/axis.hpp"
#include "ordering/extent.hpp"
#include "runtime/load.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// A bin of up to this many values is mended by an insertion sort.
constexpr std::size_t insertion_limit = 16;
/// A bin that needs more rounds of exchanges than these is quicker to sort again.
constexpr std::size_t most_rounds = 32;
constexpr std::uint32_t sign_bit = 1U << 31U;
/// Up to this many values are sorted by counting the lesser ones.
constexpr std::size_t counting_limit = 64;

/// Writes how many values are less than each. There is no branch to mispredict, so for a few values
/// this beats any sort.
void count_lesser(std::span<const double> values, std::int64_t* lesser) {
  simd::vectorised([=] {
    constexpr std::size_t width = 16;
    for (std::size_t first = 0; first < values.size(); first += width) {
      std::array<double, width> own;
      for (std::size_t k = 0; k < width; ++k) {
        own[k] = values[std::min(first + k, values.size() - 1)];
      }
      std::array<std::int64_t, width> found{};
      for (const double other : values) {
#pragma GCC unroll 1
        for (std::size_t k = 0; k < width; ++k) found[k] += std::int64_t{other < own[k]};
      }
      std::ranges::copy(found, lesser + first);
    }
  });
}

/// Writes each value's key, which is its position followed by its index. The bits of a key from
/// `bin_shift` up are its bin, and are below `bins`.
void make_keys(std::span<const double> values, Extent range, std::size_t bins, unsigned bin_shift,
               Spacing spacing, std::uint32_t* keys) {
  const unsigned index_bits = std::max<unsigned>(std::bit_width(values.size() - 1), 8);
  const std::size_t positions = bins << (bin_shift - index_bits);
  std::array<double, 7> sample;
  for (std::size_t i = 0; i < sample.size(); ++i) {  // An insertion sort without branches.
    double value = values[(2 * i + 1) * values.size() / (2 * sample.size())];
    for (std::size_t j = 0; j < i; ++j) {
      const double held = sample[j];
      sample[j] = std::min(held, value);
      value = std::max(held, value);
    }
    sample[i] = value;
  }
  const Axis axis(range, sample, positions);
  if (spacing == Spacing::on_axis && axis.works()) {
    simd::vectorised([=] {
      std::uint32_t index = 0;  // A counter as narrow as the keys vectorises better than `i`.
      for (std::size_t i = 0; i < values.size(); ++i) {
        keys[i] = axis.position(values[i]) << index_bits | index;
        ++index;
      }
    });
    return;
  }
  // Adding zero turns -0 into +0, so that equal values get equal positions.
  const auto bits = [](double value) { return static_cast<std::uint64_t>(order_key(value + 0.0)); };
  const std::uint64_t least = bits(range.low);
  const std::uint64_t width = bits(range.high) - least;
  const unsigned shift = std::bit_width(width / positions);
  // If there are only a few bit patterns, gaps between them spread them over all the bins.
  const std::size_t gap = positions / ((width >> shift) + 1);
  for (std::uint32_t i = 0; i < values.size(); ++i) {
    const auto position = static_cast<std::uint32_t>(((bits(values[i]) - least) >> shift) * gap);
    keys[i] = position << index_bits | i;
  }
}

/// Turns counts into the sums of those before them, four at a time: one multiplication adds each
/// 16-bit part of a word to all the higher parts.
void accumulate_counts(std::span<std::uint16_t> counts) {
  static_assert(std::endian::native == std::endian::little);
  // A compiler that knew this factor would multiply by it in slower shifts and additions.
  const volatile std::uint64_t factor = 0x0001'0001'0001'0001;
  const std::uint64_t each = factor;
  std::uint64_t before = 0;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < counts.size(); i += 4) {
    auto word = load<std::uint64_t>(&counts[i]);
    const std::uint64_t through = word * each;
    word = through - word + before;
    before += (through >> 48U) * each;
    std::memcpy(&counts[i], &word, sizeof word);
  }
}

/// An odd-even transposition sort, which orders a bin in at most as many rounds as it has keys. Two
/// neighbours are read as one word, and the greater of that word and its rotation has them in
/// order. The words are compared as signed, which more processors can do in vectors.
void exchange_neighbours(std::span<std::uint32_t> keys) {
  simd::vectorised([=] {
    for (std::size_t round = 0; round < most_rounds; ++round) {
      std::uint32_t* const first = keys.data() + round % 2;
      std::uint64_t changes = 0;
      for (std::size_t i = 0; i < keys.size() / 2; ++i) {
        const auto pair = load<std::uint64_t>(first, i);
        const std::uint64_t ordered = std::max<std::int64_t>(pair, std::rotl(pair, 32));
        std::memcpy(first + 2 * i, &ordered, sizeof ordered);
        changes |= ordered ^ pair;
      }
      if (changes == 0 && round > 0) return;
    }
  });
}

}  // namespace

template <class Tag>
void Leaf<Tag>::sort(std::span<const double> values, const Tag* tags, const void* next,
                     Spacing spacing) {
  const std::size_t n = values.size();
  assert(n <= leaf_limit);
  this->values.resize(n);
  this->tags.resize(n);
  double* const sorted = this->values.data();
  Tag* const sorted_tags = this->tags.data();
  if (n <= counting_limit) {
    std::array<std::int64_t, counting_limit> lesser;
    count_lesser(values, lesser.data());
    std::array<std::uint8_t, counting_limit> tied{};  // how many of each tie have been placed
    for (std::size_t i = 0; i < n; ++i) {
      const std::size_t place = lesser[i] + tied[lesser[i]];
      ++tied[lesser[i]];
      sorted[place] = values[i];
      sorted_tags[place] = tags[i];
    }
    return;
  }
  const Extent range = extent(values);
  if (range.low == range.high) {
    std::ranges::copy(values, sorted);
    std::copy_n(tags, n, sorted_tags);
    return;
  }

  const std::size_t bins = (n + 15) / 16 * 16;
  const unsigned bin_shift = 32 - std::bit_width(bins - 1);
  keys_.resize(n);
  binned_.resize(bins + 1);
  counts_.resize(bins);
  std::uint32_t* const keys = keys_.data();
  std::uint32_t* const binned = binned_.data();
  std::uint16_t* const counts = counts_.data();
  make_keys(values, range, bins, bin_shift, spacing, keys);
  std::fill_n(counts, bins, 0);
#pragma GCC unroll 8
  for (std::size_t i = 0; i < n; ++i) ++counts[keys[i] >> bin_shift];
  accumulate_counts(counts_.first(bins));
  // Flipping the sign bit makes the keys sort as signed numbers. The greatest of those pads the
  // end.
  simd::for_each_fetching(n, next != nullptr ? next : values.data(), 0, [=](std::size_t i) {
    const std::uint32_t key = keys[i];
    const std::uint16_t place = counts[key >> bin_shift];
    counts[key >> bin_shift] = place + 1;
    binned[place] = key ^ sign_bit;
  });
  std::fill(binned + n, binned_.end(), ~sign_bit);
  exchange_neighbours(binned_.first(bins));
  const std::size_t index_mask = std::bit_ceil(n) - 1;
#pragma GCC unroll 8
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t index = binned[i] & index_mask;
    sorted[i] = values[index];
    sorted_tags[i] = tags[index];
  }
  mend(binned, bin_shift);
}

template <class Tag>
void Leaf<Tag>::mend(const std::uint32_t* keys, unsigned bin_shift) {
  double* const sorted = this->values.data();
  Tag* const tags = this->tags.data();
  const std::size_t n = this->values.size();
  // The counts are spent, and their room marks each value that is less than the one before it.
  char* const marks = reinterpret_cast<char*>(counts_.data());
  simd::vectorised([=] {
    for (std::size_t i = 1; i < n; ++i) marks[i] = static_cast<char>(sorted[i] < sorted[i - 1]);
  });
  const std::string_view breaks(marks, n);
  for (std::size_t i = breaks.find('\1', 1), end = 0; i < n; i = breaks.find('\1', end)) {
    const std::uint32_t bin = keys[i] >> bin_shift;
    std::size_t begin = i - 1;
    end = i + 1;
    while (begin > 0 && keys[begin - 1] >> bin_shift == bin) --begin;
    while (end < n && keys[end] >> bin_shift == bin) ++end;
    if (end - begin > insertion_limit) {
      Leaf crowd;
      crowd.sort({sorted + begin, end - begin}, tags + begin, nullptr, Spacing::by_bits);
      std::ranges::copy(crowd.values, sorted + begin);
      std::ranges::copy(crowd.tags, tags + begin);
      continue;
    }
    for (std::size_t next = i; next < end; ++next) {
      for (std::size_t at = next; at > begin && sorted[at] < sorted[at - 1]; --at) {
        std::swap(sorted[at], sorted[at - 1]);
        std::swap(tags[at], tags[at - 1]);
      }
    }
  }
}

template class Leaf<std::uint8_t>;
template class Leaf<std::uint32_t>;

}  // namespace anomd
