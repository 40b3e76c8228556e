#include "ordering/sampling.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"

namespace anomd {

Vector<double> sample_of(std::span<const double> values, std::size_t count, std::uint64_t seed) {
  // The places come first, so that the reads, which all miss the cache, can overlap.
  Vector<std::size_t> places;
  places.reserve(count);
  for_each_sampled(values.size(), count, seed, [&](std::size_t i) { places.push_back(i); });
  Vector<double> sample(count);
  std::ranges::transform(places, sample.begin(), [values](std::size_t i) { return values[i]; });
  return sample;
}

}  // namespace anomd
