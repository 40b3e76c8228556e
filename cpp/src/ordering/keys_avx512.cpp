// Compiled with -mavx512f on x86-64, and empty elsewhere.
#ifdef __AVX512F__
#include <immintrin.h>

#include "ordering/bitonic.hpp"
#include "ordering/keys.hpp"

namespace anomd {
namespace {

struct Avx512 {
  using Row = __m512i;
  static constexpr int count = 16;
  static constexpr int rounds = 4;
  // The masked forms with every lane set: the plain ones make GCC 12 warn inside its own header.
  static constexpr __mmask16 all = 0xffff;

  static Row min(Row a, Row b) { return _mm512_maskz_min_epu32(all, a, b); }

  /// a ^ b ^ low is the maximum, and it can run on a port that a 512-bit maximum cannot.
  static Row other(Row a, Row b, Row low) { return _mm512_ternarylogic_epi32(a, b, low, 0x96); }

  /// Lane i takes lane i ^ X.
  template <unsigned X>
  static Row exchange(Row row) {
    const Row lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    return _mm512_maskz_permutexvar_epi32(all, _mm512_xor_si512(lanes, _mm512_set1_epi32(X)), row);
  }

  /// Lanes with `Bit` set in their number come from b, the others from a.
  template <unsigned Bit>
  static Row pick(Row a, Row b) {
    return _mm512_mask_blend_epi32(0xffff - 0xffff / ((1U << Bit) + 1), a, b);
  }

  static void interleave(Row a, Row b, Row& first, Row& second) {
    const Row lanes = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    first = _mm512_permutex2var_epi32(a, lanes, b);
    second = _mm512_permutex2var_epi32(a, _mm512_add_epi32(lanes, _mm512_set1_epi32(8)), b);
  }
};

}  // namespace

void sort_keys_avx512(std::uint32_t* keys, std::uint32_t* out, std::size_t n, std::size_t capacity,
                      Ahead& ahead) {
  Bitonic<Avx512>::sort(keys, out, n, capacity, ahead);
}

}  // namespace anomd
#endif
