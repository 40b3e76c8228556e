// Compiled with -mavx2 on x86-64, and empty elsewhere.
#ifdef __AVX2__
#include <immintrin.h>

#include "ordering/bitonic.hpp"
#include "ordering/keys.hpp"

namespace anomd {
namespace {

struct Avx2 {
  using Row = __m256i;
  static constexpr int count = 8;
  static constexpr int rounds = 3;

  static Row min(Row a, Row b) { return _mm256_min_epu32(a, b); }
  static Row other(Row a, Row b, Row /*low*/) { return _mm256_max_epu32(a, b); }

  /// Lane i takes lane i ^ X.
  template <unsigned X>
  static Row exchange(Row row) {
    return _mm256_permutevar8x32_epi32(
        row, _mm256_setr_epi32(X, 1U ^ X, 2U ^ X, 3U ^ X, 4U ^ X, 5U ^ X, 6U ^ X, 7U ^ X));
  }

  /// Lanes with `Bit` set in their number come from b, the others from a.
  template <unsigned Bit>
  static Row pick(Row a, Row b) {
    constexpr int mask = 0xff - 0xff / ((1U << Bit) + 1);
    return _mm256_blend_epi32(a, b, mask);
  }

  static void interleave(Row a, Row b, Row& first, Row& second) {
    const Row low = _mm256_unpacklo_epi32(a, b);
    const Row high = _mm256_unpackhi_epi32(a, b);
    first = _mm256_permute2x128_si256(low, high, 0x20);
    second = _mm256_permute2x128_si256(low, high, 0x31);
  }
};

}  // namespace

void sort_keys_avx2(std::uint32_t* keys, std::uint32_t* out, std::size_t n, std::size_t capacity,
                    Ahead& ahead) {
  Bitonic<Avx2>::sort(keys, out, n, capacity, ahead);
}

}  // namespace anomd
#endif
