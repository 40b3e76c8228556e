#include "ordering/keys.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// Stable counting passes over the bits above the index.
const std::uint32_t* radix_sort(std::uint32_t* keys, std::uint32_t* spare, std::size_t n,
                                unsigned index_bits) {
  const unsigned passes = index_bits >= 10 ? 2 : 4;
  const unsigned width = (32 - index_bits + passes - 1) / passes;
  const std::uint32_t digits = 1U << width;
  std::array<std::uint32_t, 2048> starts;
  for (unsigned shift = index_bits; shift < 32; shift += width) {
    std::fill_n(starts.begin(), digits, 0);
    for (std::size_t i = 0; i < n; ++i) ++starts[(keys[i] >> shift) & (digits - 1)];
    std::exclusive_scan(starts.begin(), starts.begin() + digits, starts.begin(), 0U);
    for (std::size_t i = 0; i < n; ++i)
      spare[starts[(keys[i] >> shift) & (digits - 1)]++] = keys[i];
    std::swap(keys, spare);
  }
  return keys;
}

Network* network_of([[maybe_unused]] simd::Path path) {
#ifdef ANOMD_X86
  if (path == simd::Path::avx512) return sort_keys_avx512;
  if (path == simd::Path::avx2) return sort_keys_avx2;
#endif
#ifdef ANOMD_NEON
  if (path == simd::Path::neon) return sort_keys_neon;
#endif
  return nullptr;
}

}  // namespace

std::size_t key_capacity(std::size_t n) { return std::max<std::size_t>(std::bit_ceil(n), 256); }

const std::uint32_t* sort_keys(std::uint32_t* keys, std::uint32_t* spare, std::size_t n,
                               unsigned index_bits, Ahead& ahead) {
  Network* const network = network_of(simd::active());
  if (network == nullptr) return radix_sort(keys, spare, n, index_bits);
  const std::size_t capacity = key_capacity(n);
  std::fill(keys + n, keys + capacity, ~0U);
  network(keys, spare, n, capacity, ahead);
  return spare;
}

}  // namespace anomd
