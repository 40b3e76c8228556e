#include "data/alignment.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdlib>

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "data/rounding.hpp"
#include "ordering/select.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"

namespace anomd {

Vector<double> block_medians(const Grouped& cells, const Runner& runner) {
  const std::size_t width = cells.groups();
  Vector<double> medians(cells.size() / width);
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    Vector<double> block(width);
    for (std::size_t b = begin; b < end; ++b) {
      std::copy_n(&cells.values[b * width], width, block.begin());
      medians[b] = median_of(block);
    }
  };
  runner.slices(medians.size(), some, width);
  return medians;
}

Buffer<double> align_blocks(const Grouped& cells, double scale, const Options& options,
                            const Runner& runner) {
  const std::size_t n = cells.size();
  const std::size_t width = cells.groups();
  const double stored = Rounding{options.epsilon, cells.values}.stored();
  const bool median = options.center == Center::median;
  const auto medians = median ? block_medians(cells, runner) : Vector<double>{};
  Buffer<double> aligned(n);
  const Buffer<double> errors(n);
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t b = begin; b < end; ++b) {
      const auto block = cells.values.subspan(b * width, width);
      // The centre is the origin plus an offset. For a mean, the origin is the block's first value,
      // so that large values with a small spread keep their digits.
      const double origin = (median ? medians[b] : block[0]) * scale;
      Sum sum;
      double spread = 0;
      if (!median) {
        for (std::size_t g = 0; g < width; ++g) {
          sum += block[g] * scale - origin;
          spread += std::abs(block[g] * scale - origin) / width;
        }
      }
      for (std::size_t g = 0; g < width; ++g) {
        const double shifted = block[g] * scale - origin;
        const double size = std::abs(shifted) + spread;
        aligned[b * width + g] = shifted - sum.value() / width;
        errors[b * width + g] =
            2 * stored * (std::abs(origin) + size) + 2 * arithmetic_rounding * size;
      }
    }
  };
  runner.slices(n / width, some, width);
  snap(aligned.first(n), errors.first(n), runner);
  return aligned;
}

}  // namespace anomd
