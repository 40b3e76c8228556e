// A small cache for results that analyses can share, between columns and between calls.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>

#include "runtime/buffer.hpp"

namespace anomd {

/// How many values of each type a thread keeps.
inline constexpr std::size_t cache_capacity = 16;

/// Returns make(), or what it returned before for this key. Each thread keeps its own latest values
/// of a type, so there is no lock to contend for, or to be held across a fork. The caller bounds a
/// value's size, and must make the same one every time.
template <class Value, class Key, class Make>
std::shared_ptr<const Value> cached(const Key& key, const Make& make) {
  using Entry = std::pair<Key, std::shared_ptr<const Value>>;
  thread_local Vector<Entry> entries;  // The most recently used comes first.
  auto found = std::ranges::find(entries, key, &Entry::first);
  if (found == entries.end()) {
    Entry entry{key, std::make_shared<const Value>(make())};
    if (entries.size() == cache_capacity) entries.pop_back();
    found = entries.insert(entries.end(), std::move(entry));
  }
  std::rotate(entries.begin(), found, found + 1);
  return entries.front().second;
}

}  // namespace anomd
