// The choice of instruction set at run time. Every path gives the same bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define ANOMD_X86 1
#define ANOMD_AVX2 __attribute__((target("avx2")))
#define ANOMD_AVX512 __attribute__((target("avx2,avx512f,avx512dq,avx512bw,avx512vl")))
#elif defined(__aarch64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define ANOMD_NEON 1
#endif

namespace anomd::simd {

enum class Path : std::uint8_t { portable, avx2, avx512, neon };

/// The widest path that this machine runs, or the one that ANOMD_SIMD names. Throws if that names
/// a path that is not available.
Path active();

std::string_view name(Path path);

/// The names of the paths that this machine runs, the widest last.
std::vector<std::string_view> available();

#ifdef ANOMD_X86
// Each of these inlines the whole loop, and so compiles it for its own instruction set.
template <class Loop>
ANOMD_AVX2 __attribute__((flatten)) auto with_avx2(const Loop& loop) {
  return Loop(loop)();
}

template <class Loop>
ANOMD_AVX512 __attribute__((flatten)) auto with_avx512(const Loop& loop) {
  return Loop(loop)();
}
#endif

/// Runs a plain loop that the compiler has vectorised once for each path. The loop should capture
/// by value. It runs from a local copy, which the compiler knows that no store can alias.
template <class Loop>
auto vectorised(const Loop& loop) {
#ifdef ANOMD_X86
  const Path path = active();
  if (path == Path::avx512) return with_avx512(loop);
  if (path == Path::avx2) return with_avx2(loop);
#endif
  return Loop(loop)();
}

/// Like `vectorised`, but calls loop(Vector<bytes>{}), where `bytes` is the size of the vectors on
/// the active path.
template <template <std::size_t> class Vector, class Loop>
void vectorised_as(const Loop& loop) {
#ifdef ANOMD_X86
  const Path path = active();
  if (path == Path::avx512) {
    with_avx512([&] { loop(Vector<64>{}); });
    return;
  }
  if (path == Path::avx2) {
    with_avx2([&] { loop(Vector<32>{}); });
    return;
  }
#endif
  loop(Vector<16>{});
}

}  // namespace anomd::simd
