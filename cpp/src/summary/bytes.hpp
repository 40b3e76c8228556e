// Writes the parts of a summary to bytes, and reads them back.
//
// A type that lists its members in `stored` is written member by member. Any other is either plain
// data, which are copied as they lie in memory, or a vector, which is written as its size and then
// its items. The bytes only pass between the workers of one analysis, so they carry no version.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>

namespace anomd {

template <class T>
concept ListsItsMembers = requires(T& object) { T::stored(object); };

/// Appends the `object` to the `bytes`.
template <class T>
void write_bytes(std::string& bytes, const T& object) {
  if constexpr (ListsItsMembers<T>) {
    std::apply([&](const auto&... members) { (write_bytes(bytes, members), ...); },
               T::stored(object));
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    bytes.append(reinterpret_cast<const char*>(&object), sizeof object);
  } else {
    write_bytes(bytes, object.size());
    for (const auto& item : object) write_bytes(bytes, item);
  }
}

/// Fills a newly made `object` from the front of the `bytes`, and removes what it has read.
template <class T>
void read_bytes(std::string_view& bytes, T& object) {
  if constexpr (ListsItsMembers<T>) {
    std::apply([&](auto&... members) { (read_bytes(bytes, members), ...); }, T::stored(object));
  } else if constexpr (std::is_trivially_copyable_v<T>) {
    if (bytes.size() < sizeof object) throw std::invalid_argument("a summary is cut short");
    bytes.copy(reinterpret_cast<char*>(&object), sizeof object);
    bytes.remove_prefix(sizeof object);
  } else {
    std::size_t size = 0;
    read_bytes(bytes, size);
    // The vector grows as it is read, so a damaged size cannot ask for much memory.
    for (std::size_t i = 0; i < size; ++i) read_bytes(bytes, object.emplace_back());
  }
}

}  // namespace anomd
