// Sorting a few thousand 32-bit keys: the one kernel with hand-written vector code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace anomd {

/// The room that each array of `sort_keys` needs: a network sorts a power of two.
std::size_t key_capacity(std::size_t n);

/// Sorts `keys`, whose low `index_bits` already ascend, and returns whichever of `keys` and `spare`
/// holds the result. Both are aligned to 64 bytes.
const std::uint32_t* sort_keys(std::uint32_t* keys, std::uint32_t* spare, std::size_t n,
                               unsigned index_bits);

/// The networks sort `capacity` keys into `out`.
void sort_keys_avx2(std::uint32_t* keys, std::uint32_t* out, std::size_t capacity);
void sort_keys_avx512(std::uint32_t* keys, std::uint32_t* out, std::size_t capacity);

}  // namespace anomd
