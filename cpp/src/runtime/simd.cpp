#include "runtime/simd.hpp"

#ifdef ANOMD_X86
#include <immintrin.h>
#endif

namespace anomd::simd {
namespace {

constexpr std::array<std::string_view, 4> names{"portable", "avx2", "avx512", "neon"};

Path choose() {
  const std::vector<std::string_view> paths = available();
  const char* forced = std::getenv("ANOMD_SIMD");
  const std::string_view wanted = forced == nullptr || *forced == '\0' ? paths.back() : forced;
  std::string message = "ANOMD_SIMD names a path that this machine cannot run; unset it or use:";
  for (const std::string_view path : paths) {
    if (path == wanted) return static_cast<Path>(std::ranges::find(names, path) - names.begin());
    message.append(" ").append(path);
  }
  throw std::invalid_argument(message);
}

#ifdef ANOMD_X86
/// Two registers hold a table of up to 16. Returns how many codes it took.
ANOMD_AVX512 std::size_t look_up_held(std::span<const double> table,
                                      std::span<const std::uint8_t> codes, double* out) {
  const unsigned present = (1U << table.size()) - 1;
  const __m512d low = _mm512_maskz_loadu_pd(present & 0xffU, table.data());
  const __m512d high =
      table.size() > 8 ? _mm512_maskz_loadu_pd(present >> 8U, &table[8]) : _mm512_setzero_pd();
  std::size_t i = 0;
  for (; i + 8 <= codes.size(); i += 8) {
    const __m512i places = _mm512_maskz_cvtepu8_epi64(0xff, _mm_loadu_si64(&codes[i]));
    _mm512_storeu_pd(out + i, _mm512_permutex2var_pd(low, places, high));
  }
  return i;
}
#endif

}  // namespace

template <class Code>
void look_up(std::span<const double> table, std::span<const Code> codes, double* out) {
  std::size_t i = 0;
#ifdef ANOMD_X86
  if constexpr (sizeof(Code) == 1) {
    if (table.size() <= 16 && active() == Path::avx512) i = look_up_held(table, codes, out);
  }
#endif
  const std::size_t count = codes.size();
#pragma GCC unroll 8
  for (; i < count; ++i) out[i] = table[codes[i]];
}

template void look_up(std::span<const double>, std::span<const std::uint8_t>, double*);
template void look_up(std::span<const double>, std::span<const std::uint32_t>, double*);

Path active() {
  static const Path path = choose();
  return path;
}

std::string_view name(Path path) { return names[static_cast<std::size_t>(path)]; }

std::vector<std::string_view> available() {
  std::vector found{name(Path::portable)};
#ifdef ANOMD_X86
  if (__builtin_cpu_supports("avx2")) found.push_back(name(Path::avx2));
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    found.push_back(name(Path::avx512));
  }
#endif
#ifdef ANOMD_NEON
  found.push_back(name(Path::neon));
#endif
  return found;
}

}  // namespace anomd::simd
