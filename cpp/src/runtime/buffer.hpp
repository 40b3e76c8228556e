// Working memory. Each thread has a workspace of the blocks that it has freed, so one column after
// another reuses the same memory and seldom calls the system's allocator.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace anomd {

/// Returns a block that is aligned to a cache line. Any thread may release it, with the same size.
void* allocate(std::size_t bytes);
void release(void* block, std::size_t bytes) noexcept;

/// Gives back the large blocks that are kept between calls. They count in the process's resident
/// size, and Dask pauses a worker when that is too high.
void free_kept_blocks();

/// The allocator that takes a standard container's memory from the workspace.
template <class T>
struct InWorkspace {
  using value_type = T;

  InWorkspace() = default;
  template <class Other>
  InWorkspace(const InWorkspace<Other>& /*other*/) {}

  // NOLINTBEGIN(bugprone-sizeof-expression): the items may be pointers.
  T* allocate(std::size_t size) { return static_cast<T*>(anomd::allocate(size * sizeof(T))); }
  void deallocate(T* items, std::size_t size) {
    release(static_cast<void*>(items), size * sizeof(T));
  }
  // NOLINTEND(bugprone-sizeof-expression)
  bool operator==(const InWorkspace&) const = default;
};

template <class T>
using Vector = std::vector<T, InWorkspace<T>>;

/// The deleter of a block from `allocate`.
struct Release {
  std::size_t bytes = 0;
  void operator()(void* block) const { release(block, bytes); }
};

/// An array in the workspace. Unlike a vector it is not zeroed, so its pages are first touched by
/// the threads that fill them. As with a span, the items of a const buffer can be written.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size)
      : memory_(allocate(size * sizeof(T)), {size * sizeof(T)}), size_(size) {}

  /// The items are lost if the buffer needs more room than it has had before.
  void resize(std::size_t size) {
    if (size * sizeof(T) > memory_.get_deleter().bytes) *this = Buffer(size);
    size_ = size;
  }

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
