#include "runtime/random.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "runtime/prefetch.hpp"

namespace anomd {

// Targets are drawn a batch ahead, so that their cache misses overlap.
void shuffle(std::uint32_t* slots, std::uint32_t size, std::uint32_t steps, Random& stream,
             std::uint32_t* history) {
  constexpr std::uint32_t most_in_cache = 4096;
  Random random = stream;  // A local copy stays in a register.
  std::array<std::uint32_t, 64> targets;
  for (std::uint32_t begin = 0; begin < steps; begin += targets.size()) {
    const auto count = std::min<std::uint32_t>(targets.size(), steps - begin);
    for (std::uint32_t i = 0; i < count; ++i) {
      targets[i] = begin + i + random.below(size - begin - i);
      if (size > most_in_cache) simd::prefetch(slots + targets[i]);
    }
    for (std::uint32_t i = 0; i < count; ++i) std::swap(slots[begin + i], slots[targets[i]]);
    if (history != nullptr) std::copy_n(targets.begin(), count, history + begin);
  }
  stream = random;
}

}  // namespace anomd
