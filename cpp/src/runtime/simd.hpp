// The choice of instruction set at run time. Every path gives the same bits.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define ANOMD_X86 1
#define ANOMD_AVX2 __attribute__((target("avx2")))
#define ANOMD_AVX512 __attribute__((target("avx2,avx512f,avx512dq,avx512bw,avx512vl")))
#endif

namespace anomd::simd {

enum class Path : std::uint8_t { portable, avx2, avx512 };

/// The widest path that this machine runs, or the one that ANOMD_SIMD names. Throws if that names
/// a path that is not available.
Path active();

std::string_view name(Path path);

std::vector<std::string_view> available();

#ifdef ANOMD_X86
template <class Loop>
ANOMD_AVX2 __attribute__((flatten)) auto with_avx2(const Loop& loop) {
  return loop();
}

template <class Loop>
ANOMD_AVX512 __attribute__((flatten)) auto with_avx512(const Loop& loop) {
  return loop();
}
#endif

/// Runs a plain loop that the compiler has vectorised once for each path. The loop should capture
/// by value: a store through a byte pointer could otherwise alias its bounds.
template <class Loop>
auto vectorised(const Loop& loop) {
#ifdef ANOMD_X86
  const Path path = active();
  if (path == Path::avx512) return with_avx512(loop);
  if (path == Path::avx2) return with_avx2(loop);
#endif
  return loop();
}

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

}  // namespace anomd::simd
