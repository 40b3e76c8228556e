// A stable sort, by counting, of as many values as fit in the cache.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "ordering/order.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// The most values that a leaf can sort.
inline constexpr std::size_t leaf_limit = 16384;

/// How values are given their positions between the least and the greatest.
enum class Spacing : std::uint8_t {
  /// They lie on an `Axis`, which suits most data.
  on_axis,
  /// They follow the bit pattern. Each round of sorting then strips several of the 64 bits, which
  /// bounds the depth of recursion whatever the data.
  by_bits,
};

/// Each value becomes a 32-bit key: its position between the least and the greatest value, then its
/// index. The keys are counted into as many bins as values, so that each lands within a few places
/// of its own, and exchanges of neighbours do the rest. The values and tags then follow their keys.
/// A bin that is still out of order, being crowded, is sorted again alone.
template <class Tag>
class Leaf : public Ordered<Tag> {
 public:
  /// Sorts the `values` and their `tags` into this leaf. If the caller will read from `next`
  /// afterwards, as many bytes as the values have are fetched from there meanwhile.
  void sort(std::span<const double> values, const Tag* tags, const void* next = nullptr,
            Spacing spacing = Spacing::on_axis);

 private:
  /// Finishes the bins that are still out of order.
  void mend(const std::uint32_t* keys, unsigned bin_shift);

  Buffer<std::uint32_t> keys_;
  Buffer<std::uint32_t> binned_;
  Buffer<std::uint16_t> counts_;
};

}  // namespace anomd
