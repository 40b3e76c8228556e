// The middle of a set whose members are replaced one at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace anomd {

/// A view of distinct numbers, kept as two heaps that meet at the median (Härdle and Steiger 1995).
/// The upper half is stored complemented, so that in both the root is the greatest.
class Halves {
 public:
  /// `where` has, for each number, its index in `members`.
  Halves(std::span<std::uint32_t> members, std::uint32_t* where)
      : members_(members), where_(where), lower_((members.size() + 1) / 2) {}

  /// Arranges members that are plain numbers in any order.
  void build() const {
    std::ranges::sort(members_);
    std::ranges::reverse(members_.first(lower_));
    for (std::size_t i = 0; i < members_.size(); ++i) {
      where_[members_[i]] = i;
      if (i >= lower_) members_[i] = ~members_[i];
    }
  }

  /// The lower and the upper middle member, which for an odd count are the same.
  [[nodiscard]] std::array<std::uint32_t, 2> middles() const {
    return {members_[0], members_.size() % 2 == 1 ? members_[0] : ~members_[lower_]};
  }

  /// The same, were the member `out` replaced by `in`.
  [[nodiscard]] std::array<std::uint32_t, 2> middles(std::uint32_t out, std::uint32_t in) const {
    // The four about the middle, ascending. Those that are absent lie beyond all others.
    const auto low = members_.first(lower_);
    const auto high = members_.subspan(lower_);
    const std::array four{second(low), low[0], high.empty() ? ~0U : ~high[0], ~second(high)};
    const auto without = [&](std::size_t k) { return four[k] >= out ? four[k + 1] : four[k]; };
    const auto at = [&](std::size_t k) {
      return std::max(without(k - 1), std::min(in, without(k)));
    };
    if (members_.size() == 1) return {in, in};
    const std::uint32_t first = lower_ > 1 ? at(1) : std::min(in, without(1));
    return {first, members_.size() % 2 == 1 ? first : at(2)};
  }

  /// Replaces the member at `index` by `in`.
  void replace(std::size_t index, std::uint32_t in) const {
    const Heap low{members_.first(lower_), 0, 0};
    const Heap high{members_.subspan(lower_), lower_, ~0U};
    const Heap& own = index < lower_ ? low : high;
    const Heap& other = index < lower_ ? high : low;
    if (!other.keys.empty() && (in ^ other.flip) < other.keys[0]) {
      const std::uint32_t root = other.keys[0] ^ other.flip;
      put(other, 0, in);
      in = root;
    }
    put(own, index - own.start, in);
  }

 private:
  struct Heap {
    std::span<std::uint32_t> keys;
    std::size_t start;
    std::uint32_t flip;  ///< turns a member into its key, and back
  };

  static std::uint32_t second(std::span<const std::uint32_t> keys) {
    return keys.size() > 2 ? std::max(keys[1], keys[2]) : keys.size() == 2 ? keys[1] : 0;
  }

  /// Fills the hole `at` with a member, and moves it up or down to its place.
  void put(const Heap heap, std::size_t at, std::uint32_t member) const {
    const auto keys = heap.keys;
    const std::uint32_t key = member ^ heap.flip;
    const auto fill = [&](std::uint32_t with) {
      keys[at] = with;
      where_[with ^ heap.flip] = heap.start + at;
    };
    for (; at > 0 && keys[(at - 1) / 2] < key; at = (at - 1) / 2) fill(keys[(at - 1) / 2]);
    for (std::size_t child = 2 * at + 1; child < keys.size(); at = child, child = 2 * at + 1) {
      child += child + 1 < keys.size() && keys[child + 1] > keys[child];
      if (keys[child] < key) break;
      fill(keys[child]);
    }
    fill(key);
  }

  std::span<std::uint32_t> members_;
  std::uint32_t* where_;
  std::size_t lower_;  ///< the size of the lower half, which has any odd member
};

}  // namespace anomd
