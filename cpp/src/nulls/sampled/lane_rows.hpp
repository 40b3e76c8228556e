// Adding up each level's rows in sixteen lanes at once. A lane is another order of one column's
// rows in `Lanes`, and another column in max-T.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace anomd {

inline constexpr std::size_t lane_count = 16;

/// Several arrangements go together, so that no sum waits on the last addition, and a short level
/// does not end its loop after every few of them.
inline constexpr std::size_t bundle_size = 4;

/// For each of those arrangements, the rows of one level after another. The last level's rows are
/// not read.
using Bundle = std::array<const std::uint32_t*, bundle_size>;

/// Calls take(level, k, Σw, Σy) for each level, and the k-th arrangement of the bundle. There
/// row_of(member) points to a row, with arrays `w` and `y` of a float for each lane. All the rows
/// must sum to zero: the last level is given the sums of all the others, which are its own with the
/// other sign. If `Same`, the rows need no y, and w stands for it.
template <class Floats, bool Same, class RowOf, class Take>
void for_each_level_sum(const RowOf row_of, const Bundle& members,
                        std::span<const std::size_t> sizes, const Take& take) {
  std::array<Floats, bundle_size> all_w;
  std::array<Floats, bundle_size> all_y;
  const std::size_t last = sizes.size() - 1;
  std::size_t i = 0;
  for (std::size_t level = 0; level < last; ++level) {
    std::array<Floats, bundle_size> w;
    std::array<Floats, bundle_size> y;
    for (const std::size_t end = i + sizes[level]; i < end; ++i) {
      for (std::size_t k = 0; k < bundle_size; ++k) {
        const auto* const row = row_of(members[k][i]);
        w[k] += row->w;
        if constexpr (!Same) y[k] += row->y;
      }
    }
    for (std::size_t k = 0; k < bundle_size; ++k) {
      take(level, k, w[k], Same ? w[k] : y[k]);
      all_w[k] += w[k];
      if constexpr (!Same) all_y[k] += y[k];
    }
  }
  for (std::size_t k = 0; k < bundle_size; ++k) take(last, k, all_w[k], Same ? all_w[k] : all_y[k]);
}

}  // namespace anomd
