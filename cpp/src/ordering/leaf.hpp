// A stable sort of as many values, each with a tag, as fit in the cache.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "ordering/keys.hpp"
#include "ordering/order.hpp"

namespace anomd {

inline constexpr std::size_t leaf_limit = 16384;

/// Each value becomes a 32-bit key: its position between the least and the greatest value, then its
/// index. Sorting the keys orders all but the values that share a position, and those few are
/// mended afterwards. A vector holds twice as many keys as doubles, and no tag has to move.
template <class Tag>
class Leaf : public Ordered<Tag> {
 public:
  void sort(std::span<const double> values, const Tag* tags, Ahead ahead = {}) {
    sort(values, tags, ahead, false);
  }

 private:
  void sort(std::span<const double> values, const Tag* tags, Ahead ahead, bool by_bits);
  void mend(const std::uint32_t* keys, unsigned index_bits);
  void insertion_sort(std::size_t begin, std::size_t end);

  Buffer<std::uint32_t> keys_;
};

}  // namespace anomd
