// What one design's analyses can share, between columns and between calls.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace anomd {

/// A few numbers, and a design's sizes.
struct CacheKey {
  std::array<std::uint64_t, 6> numbers;
  std::span<const std::size_t> sizes;
};

/// Returns make(), or what it returned before for this key. Each thread keeps its `Most` latest
/// values of a type, so there is no lock to contend for, or to be held across a fork. The caller
/// bounds a value's size, and must make the same one every time.
template <class Value, std::size_t Most, class Make>
std::shared_ptr<Value> cached(const CacheKey& key, const Make& make) {
  struct Entry {
    std::array<std::uint64_t, 6> numbers;
    std::vector<std::size_t> sizes;
    std::shared_ptr<Value> value;
  };
  thread_local std::vector<Entry> entries;
  auto found = std::ranges::find_if(entries, [&](const Entry& entry) {
    return entry.numbers == key.numbers && std::ranges::equal(entry.sizes, key.sizes);
  });
  if (found == entries.end()) {
    Entry entry{key.numbers, {key.sizes.begin(), key.sizes.end()}, std::make_shared<Value>(make())};
    if (entries.size() == Most) entries.pop_back();
    found = entries.insert(entries.end(), std::move(entry));
  }
  std::rotate(entries.begin(), found, found + 1);
  return entries.front().value;
}

}  // namespace anomd
