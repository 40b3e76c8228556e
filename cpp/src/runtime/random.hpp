// Random numbers that are the same on every platform, which those of <random> are not.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

namespace anomd {

/// SplitMix64. A stream starts in O(1), so each resample has its own and the answer cannot depend
/// on which thread drew it.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix(mix(seed + golden) + stream * golden)) {}

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111eb;
    return z ^ (z >> 31U);
  }

  std::uint64_t next() {
    state_ += golden;
    return mix(state_);
  }

  /// A whole number that is uniform on [0, bound), by Lemire's multiplication. The rare redraw
  /// removes its bias.
  std::uint32_t below(std::uint32_t bound) {
    std::uint64_t product = (next() >> 32U) * bound;
    if (static_cast<std::uint32_t>(product) < bound) [[unlikely]] {
      const std::uint32_t surplus = (0U - bound) % bound;
      while (static_cast<std::uint32_t>(product) < surplus) product = (next() >> 32U) * bound;
    }
    return static_cast<std::uint32_t>(product >> 32U);
  }

  /// A number that is uniform on [0, 1), with 53 random bits.
  double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

  /// Two independent standard normals, by the polar method.
  std::pair<double, double> normals() {
    for (;;) {
      const double a = 2 * uniform() - 1;
      const double b = 2 * uniform() - 1;
      const double radius = a * a + b * b;
      if (radius >= 1 || radius == 0) continue;
      const double factor = std::sqrt(-2 * std::log(radius) / radius);
      return {a * factor, b * factor};
    }
  }

 private:
  static constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
  std::uint64_t state_;
};

/// Makes the first `steps` steps of a Fisher-Yates shuffle of the `slots`. If `history` is given,
/// it receives the place that each step swapped with.
void shuffle(std::uint32_t* slots, std::uint32_t size, std::uint32_t steps, Random& stream,
             std::uint32_t* history = nullptr);

}  // namespace anomd
