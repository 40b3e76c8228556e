// Asking for memory before it is needed.
#pragma once

#include <cstddef>
#include <cstdint>

namespace anomd::simd {

/// How far ahead, in bytes, to fetch a stream. One core cannot fill the memory bus unless it asks.
inline constexpr std::size_t stream_distance = 4096;

/// Fetches the memory that lies `ahead` bytes beyond the `address`. It need not be in any object.
inline void prefetch([[maybe_unused]] const void* address, [[maybe_unused]] std::size_t ahead = 0) {
#ifdef __GNUC__
  const auto target = reinterpret_cast<std::uintptr_t>(address) + ahead;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(target), 0, 2);
#endif
}

/// Calls step(i) for each i below `n`, and meanwhile fetches n doubles from `ahead` bytes beyond
/// the `address`, one cache line for every eight steps.
template <class Step>
void for_each_fetching(std::size_t n, const void* address, std::size_t ahead, const Step step) {
  const std::size_t whole = n - n % 8;
  for (std::size_t i = 0; i < whole; i += 8) {
    prefetch(address, ahead + i * sizeof(double));
#pragma GCC unroll 8
    for (std::size_t j = 0; j < 8; ++j) step(i + j);
  }
  for (std::size_t j = 0; j < n % 8; ++j) step(whole + j);
}

}  // namespace anomd::simd
