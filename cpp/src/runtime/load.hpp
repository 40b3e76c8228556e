// Reading a value from memory that need not be aligned.
#pragma once

#include <cstddef>
#include <cstring>

namespace anomd {

/// Returns the `index`-th of the `items`, which may lie at any address.
template <class T>
T load(const void* items, std::size_t index = 0) {
  T item;
  std::memcpy(&item, static_cast<const std::byte*>(items) + index * sizeof item, sizeof item);
  return item;
}

}  // namespace anomd
