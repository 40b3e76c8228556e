// NEON is part of every arm64 processor, so this needs no flag. It is empty elsewhere.
#include "runtime/simd.hpp"

#ifdef ANOMD_NEON
#include <arm_neon.h>

#include "ordering/bitonic.hpp"
#include "ordering/keys.hpp"

namespace anomd {
namespace {

struct Neon {
  using Row = uint32x4_t;
  static constexpr int count = 4;
  static constexpr int rounds = 2;

  static Row min(Row a, Row b) { return vminq_u32(a, b); }
  static Row other(Row a, Row b, Row /*low*/) { return vmaxq_u32(a, b); }

  /// Lane i takes lane i ^ X.
  template <unsigned X>
  static Row exchange(Row row) {
    if constexpr ((X & 1U) != 0) row = vrev64q_u32(row);
    if constexpr ((X & 2U) != 0) row = vextq_u32(row, row, 2);
    return row;
  }

  /// Lanes with `Bit` set in their number come from b, the others from a.
  template <unsigned Bit>
  static Row pick(Row a, Row b) {
    return vbslq_u32(vtstq_u32(Row{0, 1, 2, 3}, vdupq_n_u32(Bit)), b, a);
  }

  static void interleave(Row a, Row b, Row& first, Row& second) {
    first = vzip1q_u32(a, b);
    second = vzip2q_u32(a, b);
  }
};

}  // namespace

void sort_keys_neon(std::uint32_t* keys, std::uint32_t* out, std::size_t n, std::size_t capacity,
                    Ahead& ahead) {
  Bitonic<Neon>::sort(keys, out, n, capacity, ahead);
}

}  // namespace anomd
#endif
