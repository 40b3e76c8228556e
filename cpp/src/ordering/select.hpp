// Order statistics without a full sort.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>

namespace anomd {

/// Moves the items that satisfy `goes_first` to the front and returns their end. It has no branch
/// on the data, which makes it several times faster than std::partition on shuffled items.
template <class T, class Predicate>
T* partition_branchless(T* begin, T* end, const Predicate& goes_first) {
  T* split = begin;
  for (T* at = begin; at != end; ++at) {
    const T item = *at;
    *at = *split;
    *split = item;
    split += goes_first(item);
  }
  return split;
}

/// Returns the item at sorted position k, and rearranges the items as std::nth_element does. It is
/// a quickselect about the median of three items, which ends in an insertion sort without branches.
template <class T>
T select(std::span<T> items, std::size_t k) {
  constexpr std::ptrdiff_t few_items = 8;
  constexpr int most_rounds = 64;
  T* begin = items.data();
  T* end = begin + items.size();
  T* const target = begin + k;
  for (int round = 0; end - begin > few_items; ++round) {
    if (round == most_rounds) {  // Pivots this poor are no accident, so give up on them.
      std::nth_element(begin, target, end);
      return *target;
    }
    const std::ptrdiff_t quarter = (end - begin) / 4;
    const T a = begin[quarter];
    const T b = begin[2 * quarter];
    const T pivot = std::max(std::min(a, b), std::min(std::max(a, b), begin[3 * quarter]));
    T* split = partition_branchless(begin, end, [pivot](T item) { return item < pivot; });
    if (split == begin) {  // The pivot is the least item, so split off its ties instead.
      split = partition_branchless(begin, end, [pivot](T item) { return item == pivot; });
      if (target < split) return pivot;
    }
    if (target < split) {
      end = split;
    } else {
      begin = split;
    }
  }
  for (T* last = begin + 1; last < end; ++last) {
    T carried = *last;
    for (T* at = begin; at < last; ++at) {
      const T item = *at;
      *at = std::min(item, carried);
      carried = std::max(item, carried);
    }
    *last = carried;
  }
  return *target;
}

/// The two middle items, which are the same one if their number is odd.
template <class T>
std::pair<T, T> select_middle(std::span<T> items) {
  const T low = select(items, (items.size() - 1) / 2);
  return {low, items.size() % 2 == 1 ? low : std::ranges::min(items.subspan(items.size() / 2))};
}

/// The values are rearranged.
inline double median_of(std::span<double> values) {
  const auto [low, high] = select_middle(values);
  return std::midpoint(low, high);
}

}  // namespace anomd
