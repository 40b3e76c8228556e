#include "ordering/extent.hpp"

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

Extent extent(std::span<const double> values) {
  if (values.empty()) return {};
  // Compilers vectorise a minimum of integers, but not one of doubles that may be NaN.
  const auto [low, high] = simd::vectorised([values] {
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    std::int64_t most = std::numeric_limits<std::int64_t>::min();
    for (const double value : values) {
      const std::int64_t key = order_key(value);
      least = key < least ? key : least;
      most = key > most ? key : most;
    }
    return std::pair{least, most};
  });
  return {std::bit_cast<double>(flip_negative(low)), std::bit_cast<double>(flip_negative(high))};
}

Extent extent(std::span<const double> values, const Runner& runner) {
  if (values.size() <= Runner::slice) return extent(values);
  Vector<double> ends(2 * ((values.size() + Runner::slice - 1) / Runner::slice));
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    const Extent part = extent(values.subspan(begin, end - begin));
    ends[2 * (begin / Runner::slice)] = part.low;
    ends[2 * (begin / Runner::slice) + 1] = part.high;
  });
  return extent(ends);
}

}  // namespace anomd
