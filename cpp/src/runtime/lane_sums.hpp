// Sums of doubles that are added in the same order on every instruction set.
#pragma once

#include <array>
#include <cstddef>

#include "runtime/simd.hpp"

namespace anomd::simd {

/// Adds the `terms` to the `sums`, two at a time. Left to itself, a compiler would vectorise across
/// the caller's loop instead.
template <std::size_t K>
void add_to(std::array<double, K>& sums, const std::array<double, K>& terms) {
  std::size_t k = 0;
#ifdef __GNUC__
  using Pair [[gnu::vector_size(16), gnu::aligned(8)]] = double;
  for (; k + 2 <= K; k += 2) *reinterpret_cast<Pair*>(&sums[k]) += Pair{terms[k], terms[k + 1]};
#endif
  for (; k < K; ++k) sums[k] += terms[k];
}

/// Like `add_to`, but in wider vectors, which suit terms that are already in memory.
template <std::size_t K>
void add_lanes(std::array<double, K>& sums, const double* terms) {
  std::size_t k = 0;
#ifdef __GNUC__
  using Four [[gnu::vector_size(32), gnu::aligned(8)]] = double;
  using Pair [[gnu::vector_size(16), gnu::aligned(8)]] = double;
  for (; k + 4 <= K; k += 4) {
    *reinterpret_cast<Four*>(&sums[k]) += *reinterpret_cast<const Four*>(terms + k);
  }
  for (; k + 2 <= K; k += 2) {
    *reinterpret_cast<Pair*>(&sums[k]) += *reinterpret_cast<const Pair*>(terms + k);
  }
#endif
  for (; k < K; ++k) sums[k] += terms[k];
}

/// The sums of terms(i), an array of K doubles, for each i below `n`. They are added in sixteen
/// lanes, so that every path has the same order.
template <std::size_t K, class Terms>
std::array<double, K> lane_sums(std::size_t n, const Terms terms) {
  return vectorised([=] {
    constexpr std::size_t width = 16;
    std::array<double, K> sums{};
    const std::size_t whole = n - n % width;
    for (std::size_t i = whole; i < n; ++i) add_to(sums, terms(i));
    if (whole == 0) return sums;
    alignas(64) std::array<std::array<double, width>, K> lanes{};
    for (std::size_t at = 0; at < whole; at += width) {
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < width; ++lane) {
        const std::array<double, K> own = terms(at + lane);
        for (std::size_t k = 0; k < K; ++k) lanes[k][lane] += own[k];
      }
    }
    for (std::size_t lane = 0; lane < width; ++lane) {
      for (std::size_t k = 0; k < K; ++k) sums[k] += lanes[k][lane];
    }
    return sums;
  });
}

}  // namespace anomd::simd
