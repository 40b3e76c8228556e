// Order statistics without a full sort.
#pragma once

#include "runtime/standard.hpp"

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

/// The item at sorted position k, as std::nth_element leaves it.
template <class T>
T select(std::span<T> items, std::size_t k) {
  T* begin = items.data();
  T* end = begin + items.size();
  T* const target = begin + k;
  for (int round = 0; end - begin > 8; ++round) {
    if (round == 64) {  // Pivots this poor are no accident.
      std::nth_element(begin, target, end);
      return *target;
    }
    const std::ptrdiff_t quarter = (end - begin) / 4;
    const T a = begin[quarter];
    const T b = begin[2 * quarter];
    const T pivot = std::max(std::min(a, b), std::min(std::max(a, b), begin[3 * quarter]));
    T* split = partition_branchless(begin, end, [pivot](T item) { return item < pivot; });
    if (split == begin) {
      split = partition_branchless(begin, end, [pivot](T item) { return item == pivot; });
      if (target < split) return pivot;
    }
    (target < split ? end : begin) = split;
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

inline double median_of(std::span<double> values) {
  const auto [low, high] = select_middle(values);
  return std::midpoint(low, high);
}

}  // namespace anomd
