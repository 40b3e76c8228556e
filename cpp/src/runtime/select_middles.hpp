// The medians of sixteen short lists of small whole numbers, all at once.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace anomd::simd {

using Shorts = std::array<std::int16_t, 16>;

/// Finds, in each lane, the two middle ones of the `size` numbers in the `rows`. The numbers run
/// from 0 to under twice `top_bit`. The lower middle is found a bit at a time, by counting the
/// numbers below a trial one.
inline void select_middles(const Shorts* rows, std::int16_t size, std::int16_t top_bit, Shorts& low,
                           Shorts& high) {
#ifdef __GNUC__
  using Lanes [[gnu::vector_size(32), gnu::aligned(2), gnu::may_alias]] = std::int16_t;
#else
  using Lanes = std::int16_t;
#endif
  const std::int16_t rank = (size - 1) / 2;
  const std::int16_t upper_rank = size / 2;
  for (std::size_t lane = 0; lane < low.size(); lane += sizeof(Lanes) / 2) {
    Lanes found{};
    for (std::int16_t bit = top_bit; bit > 0; bit /= 2) {
      const Lanes trial = found + bit;
      Lanes below{};
      // Shifting a difference's sign gives -1 or 0, more cheaply than a comparison's mask would.
#pragma GCC unroll 4
      for (int i = 0; i < size; ++i) {
        below -= (*reinterpret_cast<const Lanes*>(&rows[i][lane]) - trial) >> 15;
      }
      found = below <= rank ? trial : found;
    }
    // Count the numbers up to the lower middle, and find the least one above it. That is the upper
    // middle, unless ties carry the lower one as far as the upper rank.
    Lanes through{};
    Lanes next = Lanes{} + INT16_MAX;
    for (int i = 0; i < size; ++i) {
      const Lanes row = *reinterpret_cast<const Lanes*>(&rows[i][lane]);
      const Lanes within = (row - found - 1) >> 15;
      through -= within;
      const Lanes above = row | (within & INT16_MAX);
      next = above < next ? above : next;
    }
    *reinterpret_cast<Lanes*>(&low[lane]) = found;
    *reinterpret_cast<Lanes*>(&high[lane]) = through > upper_rank ? found : next;
  }
}

}  // namespace anomd::simd
