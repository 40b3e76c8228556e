// Uninitialised working memory.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <type_traits>

namespace anomd {

struct Release {
  void* start = nullptr;
  std::size_t bytes = 0;
  void operator()(void* aligned) const;
};

/// While one lives, its thread keeps the middling buffers that it frees, to use them again. A few
/// megabytes of them pass on to the next.
struct Reuse {
  Reuse();
  Reuse(const Reuse&) = delete;
  Reuse& operator=(const Reuse&) = delete;
  ~Reuse();
};

/// Aligned to a cache line. Large requests are advised for huge pages: a scatter over thousands of
/// ordinary pages spends most of its time on faults and TLB misses.
std::unique_ptr<void, Release> allocate(std::size_t bytes);

/// Unlike a vector it is not zeroed, so its pages are first touched by the threads that fill them.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size) : memory_(allocate(size * sizeof(T))), size_(size) {}

  /// Makes room for `size` items. The content is lost if it has to grow.
  void reserve(std::size_t size) {
    if (size > size_) *this = Buffer(size);
  }

  void keep_first(std::size_t size) { size_ = size; }

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] T* begin() const { return data(); }
  [[nodiscard]] T* end() const { return data() + size_; }
  [[nodiscard]] std::span<T> first(std::size_t count) const { return {data(), count}; }
  T& operator[](std::size_t i) const { return data()[i]; }

 private:
  std::unique_ptr<void, Release> memory_;
  std::size_t size_ = 0;
};

}  // namespace anomd
