// Sorting a few thousand 32-bit keys, with hand-written vector code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace anomd {

/// Memory to fetch a little at a time amid the sorting, which itself never waits for any.
struct Ahead {
  static constexpr std::size_t stretch = 256;  ///< the bytes at each address

  const char* const* next = nullptr;
  const char* const* end = nullptr;

#ifdef __GNUC__
  [[gnu::always_inline]] void step() {
    if (next == end) return;
    for (std::size_t at = 0; at < stretch; at += 64) __builtin_prefetch(*next + at, 0, 2);
    ++next;
  }
#else
  void step() {}
#endif
};

/// The room that each array of `sort_keys` needs: a network sorts a power of two.
std::size_t key_capacity(std::size_t n);

/// Sorts `keys`, whose low `index_bits` already ascend, and returns whichever of `keys` and `spare`
/// holds the result. Both are aligned to 64 bytes.
const std::uint32_t* sort_keys(std::uint32_t* keys, std::uint32_t* spare, std::size_t n,
                               unsigned index_bits, Ahead& ahead);

/// Sorts `capacity` keys into `out`. Those from `n` on are padding, and greater than the others.
using Network = void(std::uint32_t* keys, std::uint32_t* out, std::size_t n, std::size_t capacity,
                     Ahead& ahead);
Network sort_keys_avx2, sort_keys_avx512, sort_keys_neon;

}  // namespace anomd
