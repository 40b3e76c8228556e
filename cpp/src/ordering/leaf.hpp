// A stable sort, by counting, of as many values as fit in the cache.
#pragma once

#include "ordering/order.hpp"

namespace anomd {

inline constexpr std::size_t leaf_limit = 16384;

/// Each value becomes a 32-bit key: its position between the least and the greatest value, then its
/// index. The keys are counted into as many bins as values, so that each lands within a few places
/// of its own, and exchanges of neighbours do the rest. The values and tags then follow their keys.
/// A bin that is still out of order, being crowded, is sorted again alone.
template <class Tag>
class Leaf : public Ordered<Tag> {
 public:
  /// Meanwhile it fetches as many bytes as the values have from `next`, which is to be read next.
  void sort(std::span<const double> values, const Tag* tags, const void* next = nullptr,
            bool by_bits = false);

 private:
  void mend(const std::uint32_t* keys, unsigned bin_shift);

  Buffer<std::uint32_t> keys_;
  Buffer<std::uint32_t> binned_;
  Buffer<std::uint16_t> counts_;
};

}  // namespace anomd
