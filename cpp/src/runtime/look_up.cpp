#include "runtime/look_up.hpp"

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/simd.hpp"

#ifdef ANOMD_X86
#include <immintrin.h>
#endif

namespace anomd::simd {
namespace {

#ifdef ANOMD_X86
/// Two registers of eight doubles hold a table of this size.
constexpr std::size_t most_held = 16;

/// Looks up codes eight at a time in a table that is held in registers. Returns how many it did.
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
    if (table.size() <= most_held && active() == Path::avx512) i = look_up_held(table, codes, out);
  }
#endif
  const std::size_t count = codes.size();
#pragma GCC unroll 8
  for (; i < count; ++i) out[i] = table[codes[i]];
}

template void look_up(std::span<const double>, std::span<const std::uint8_t>, double*);
template void look_up(std::span<const double>, std::span<const std::uint32_t>, double*);

}  // namespace anomd::simd
