#include "ordering/leaf.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string_view>

#include "ordering/extent.hpp"
#include "ordering/keys.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

constexpr std::size_t insertion_limit = 16;
constexpr std::size_t counting_limit = 48;

/// Each value's place in a stable order: how many are less, or equal and earlier. It has no branch
/// to mispredict, which for a few values beats any sort.
void count_places(std::span<const double> values, std::int64_t* places) {
  simd::vectorised([=] {
    constexpr std::size_t width = 16;
    for (std::size_t first = 0; first < values.size(); first += width) {
      std::array<double, width> own{};
      std::copy_n(&values[first], std::min(width, values.size() - first), own.begin());
      std::array<std::int64_t, width> before{};
      for (std::size_t j = 0; j < values.size(); ++j) {
        const double other = values[j];
#pragma GCC unroll 1
        for (std::size_t k = 0; k < width; ++k)
          before[k] +=
              unsigned{other < own[k]} | (unsigned{other == own[k]} & unsigned{j < first + k});
      }
      std::ranges::copy(before, places + first);
    }
  });
}

/// Positions are linear in the value, which suits most data, or else in its bit pattern, which
/// strips at least 18 of 64 bits a round and so bounds the depth whatever the data.
void make_keys(std::span<const double> values, Extent range, unsigned index_bits, bool by_bits,
               std::uint32_t* keys) {
  const unsigned position_bits = 32 - index_bits;
  const auto n = static_cast<std::uint32_t>(values.size());
  const double scale = ((1U << position_bits) - 1) / (range.high - range.low);
  if (!by_bits && std::isfinite(scale) && scale > 0) {
    return simd::vectorised([=] {
      std::uint32_t index = 0;
      for (std::size_t i = 0; i < values.size(); ++i) {
        const auto position = static_cast<std::int32_t>((values[i] - range.low) * scale);
        keys[i] = static_cast<std::uint32_t>(position) << index_bits | index++;
      }
    });
  }
  // Adding zero turns -0 into +0, so that equal values get equal positions.
  const auto bits = [](double value) { return static_cast<std::uint64_t>(order_key(value + 0.0)); };
  const std::uint64_t least = bits(range.low);
  const unsigned width = std::bit_width(bits(range.high) - least);
  const unsigned shift = std::max(width, position_bits) - position_bits;
  for (std::uint32_t i = 0; i < n; ++i) {
    keys[i] = static_cast<std::uint32_t>((bits(values[i]) - least) >> shift) << index_bits | i;
  }
}

}  // namespace

template <class Tag>
void Leaf<Tag>::sort(std::span<const double> values, const Tag* tags, Ahead ahead, bool by_bits) {
  const std::size_t n = values.size();
  const std::size_t capacity = key_capacity(n);
  this->values.resize(n);
  this->tags.resize(n);
  double* const sorted = this->values.data();
  Tag* const sorted_tags = this->tags.data();
  if (n <= counting_limit) {
    std::array<std::int64_t, counting_limit> places;
    count_places(values, places.data());
    for (std::size_t i = 0; i < n; ++i) {
      sorted[places[i]] = values[i];
      sorted_tags[places[i]] = tags[i];
    }
    return;
  }
  const Extent range = extent(values);
  if (range.low == range.high) {
    std::ranges::copy(values, sorted);
    std::copy_n(tags, n, sorted_tags);
    return;
  }

  keys_.resize(2 * capacity);
  const unsigned index_bits = std::bit_width(n - 1);
  make_keys(values, range, index_bits, by_bits, keys_.data());
  const std::uint32_t* const keys =
      sort_keys(keys_.data(), keys_.data() + capacity, n, index_bits, ahead);
  const std::uint32_t index_mask = (1U << index_bits) - 1;
  for (std::size_t begin = 0; begin < n; begin += 32) {
    ahead.step();
#pragma GCC unroll 4
    for (std::size_t i = begin, end = std::min(begin + 32, n); i < end; ++i) {
      const std::size_t index = keys[i] & index_mask;
      sorted[i] = values[index];
      sorted_tags[i] = tags[index];
    }
  }
  mend(keys, index_bits);
}

template <class Tag>
void Leaf<Tag>::mend(const std::uint32_t* keys, unsigned index_bits) {
  const double* const sorted = this->values.data();
  const std::size_t n = this->values.size();
  // The spare half of the keys marks each value that is less than the one before it.
  char* const marks =
      reinterpret_cast<char*>(keys == keys_.data() ? keys_.data() + key_capacity(n) : keys_.data());
  simd::vectorised([=] {
    for (std::size_t i = 1; i < n; ++i) marks[i] = static_cast<char>(sorted[i] < sorted[i - 1]);
  });
  const std::string_view breaks(marks, n);
  for (std::size_t i = breaks.find('\1', 1), end = 0; i < n; i = breaks.find('\1', end)) {
    const std::uint32_t position = keys[i] >> index_bits;
    std::size_t begin = i - 1;
    end = i + 1;
    while (begin > 0 && keys[begin - 1] >> index_bits == position) --begin;
    while (end < n && keys[end] >> index_bits == position) ++end;
    if (end - begin <= insertion_limit) {
      insertion_sort(begin, end);
    } else {
      Leaf crowd;
      crowd.sort({sorted + begin, end - begin}, this->tags.data() + begin, {}, true);
      std::ranges::copy(crowd.values, this->values.data() + begin);
      std::ranges::copy(crowd.tags, this->tags.data() + begin);
    }
  }
}

template <class Tag>
void Leaf<Tag>::insertion_sort(std::size_t begin, std::size_t end) {
  double* const values = this->values.data();
  Tag* const tags = this->tags.data();
  for (std::size_t i = begin + 1; i < end; ++i) {
    const double value = values[i];
    const Tag tag = tags[i];
    std::size_t at = i;
    for (; at > begin && values[at - 1] > value; --at) {
      values[at] = values[at - 1];
      tags[at] = tags[at - 1];
    }
    values[at] = value;
    tags[at] = tag;
  }
}

template class Leaf<std::uint8_t>;
template class Leaf<std::uint32_t>;

}  // namespace anomd
