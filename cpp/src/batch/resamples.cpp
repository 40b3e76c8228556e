#include "batch/resamples.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>

#include "batch/batch.hpp"
#include "data/codes.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"

namespace anomd {

namespace {

void draw_group(const Source& source, Random random, std::span<double> out, const Runner& runner) {
  assert(!source.values.empty());
  const auto choices = static_cast<std::uint32_t>(source.values.size());
  for (std::size_t begin = 0; begin < out.size(); begin += Runner::slice) {
    if (begin > 0) runner.checkpoint();
    for (double& value : out.subspan(begin, std::min(Runner::slice, out.size() - begin))) {
      value = source.values[random.below(choices)] + source.offset;
      if (source.whole) value = std::floor(value + random.uniform());
    }
  }
}

}  // namespace

Resamples::Resamples(std::span<const Source> sources, std::span<const std::size_t> sizes,
                     std::size_t count, std::uint64_t seed)
    : sources_(sources), sizes_(sizes), codes_(consecutive_codes(sizes)) {
  assert(sources.size() == sizes.size());
  size = count;
  rows = std::reduce(sizes.begin(), sizes.end());
  // This also keeps these random numbers apart from those of the tests, which have the same seed.
  seed_ = Random(seed, rows).next();
}

void Resamples::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                     const Runner& runner, const Take& take) const {
  assert(begin <= end && end <= size);
  scratch.resize(rows);
  const std::span values = scratch.first(rows);
  for (std::size_t index = begin; index < end; ++index) {
    std::size_t first = 0;
    for (std::size_t g = 0; g < sizes_.size(); ++g) {
      const Random random(seed_, index * sizes_.size() + g);
      draw_group(sources_[g], random, values.subspan(first, sizes_[g]), runner);
      first += sizes_[g];
    }
    take(index, {values, codes_.labels()});
  }
}

}  // namespace anomd
