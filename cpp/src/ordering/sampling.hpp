// Samples that stand for long data.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// Calls take(index) for one index at random from each of `count` equal stretches of [0, n). The
/// stretches suit sorted data, and the chance defeats periodic data.
template <class Take>
void for_each_sampled(std::size_t n, std::size_t count, std::uint64_t seed, const Take& take) {
  Random random(seed);
  std::size_t end = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t begin = end;
    // This is (i + 1)·n / count, in a form that does not overflow.
    end = (i + 1) * (n / count) + (i + 1) * (n % count) / count;
    take(begin + random.below(std::min<std::size_t>(end - begin, UINT32_MAX)));
  }
}

/// The values at the indices that `for_each_sampled` picks.
Vector<double> sample_of(std::span<const double> values, std::size_t count, std::uint64_t seed);

}  // namespace anomd
