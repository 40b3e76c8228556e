#include "runtime/buffer.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <new>

#include "anomd/options.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace anomd {
namespace {

constexpr std::size_t huge_page = std::size_t{1} << 21U;
constexpr std::size_t cache_line = 64;
constexpr std::align_val_t to_line{cache_line};
constexpr std::align_val_t to_huge_page{huge_page};

/// A thread's workspace is emptied once it holds more than this.
constexpr std::size_t most_workspace_bytes = 8 * huge_page;
/// The most huge pages that the large blocks may keep between calls, which is 256 MB.
constexpr std::size_t most_kept_pages = 128;
/// A fresh block of up to this many huge pages adds little to the peak of memory.
constexpr std::size_t few_pages = 4;

/// A free block begins with the address of the next one in its list.
void*& next_of(void* block) { return *static_cast<void**>(block); }

void push(void*& list, void* block) {
  next_of(block) = list;
  list = block;
}

void* pop(void*& list) {
  void* const block = list;
  list = next_of(block);
  return block;
}

/// The small blocks that one thread has freed.
struct Workspace {
  /// List k holds blocks of 2^k bytes, up to a huge page.
  std::array<void*, std::bit_width(huge_page)> lists;
  std::size_t bytes;
  bool closed;  ///< The thread is ending.

  void clear() {
    for (void*& list : lists) {
      while (list != nullptr) ::operator delete(pop(list), to_line);
    }
    bytes = 0;
  }
};
thread_local Workspace workspace{};

/// Empties the workspace when its thread ends. Blocks released after that go to the system.
struct Closer {
  ~Closer() {
    workspace.clear();
    workspace.closed = true;
  }
};

/// The list of the smallest blocks that hold so many bytes, and at least a cache line.
unsigned list_for(std::size_t bytes) { return std::bit_width(std::max(bytes, cache_line) - 1); }

/// Large sizes are rounded up by at most an eighth, so that similar requests share a block.
std::size_t pages_for(std::size_t bytes) {
  const std::size_t step = std::max<std::size_t>(std::bit_floor(bytes / huge_page) / 8, 1);
  return ((bytes - 1) / huge_page / step + 1) * step;
}

/// The system must clear a fresh page, which costs a tenth of an analysis. So a few large blocks
/// outlast their call. Each slot holds a block's address plus its number of pages. That sum fits in
/// one word, and so needs no lock that a fork could leave held. An empty slot is null.
std::array<std::atomic<std::byte*>, 12> kept;

std::size_t pages_in(std::byte* slot) { return reinterpret_cast<std::uintptr_t>(slot) % huge_page; }

void* allocate_large(std::size_t pages) {
  for (auto& slot : kept) {
    std::byte* found = slot;
    if (pages_in(found) != pages) continue;
    if (slot.compare_exchange_strong(found, nullptr)) return found - pages;
  }
  // No kept block fits. Unless the new one is small, free them, so that they add nothing to the
  // peak.
  if (pages > few_pages) free_kept_blocks();
  void* const block = ::operator new(pages * huge_page, to_huge_page);
#ifdef MADV_HUGEPAGE
  // A scatter over thousands of ordinary pages spends most of its time on faults and TLB misses.
  madvise(block, pages * huge_page, MADV_HUGEPAGE);
#endif
  return block;
}

void release_large(std::byte* block, [[maybe_unused]] std::size_t pages) {
#ifdef MADV_FREE
  std::size_t held = pages;
  for (const auto& slot : kept) held += pages_in(slot);
  // The system may take a kept block's pages back whenever it needs them.
  if (held <= most_kept_pages && madvise(block, pages * huge_page, MADV_FREE) == 0) {
    for (auto& slot : kept) {
      std::byte* empty = nullptr;
      if (slot.compare_exchange_strong(empty, block + pages)) return;
    }
  }
#endif
  ::operator delete(block, to_huge_page);
}

// The sanitizer must see each block's own size and lifetime.
#ifdef __SANITIZE_ADDRESS__
constexpr bool sanitized = true;
#else
constexpr bool sanitized = false;
#endif

}  // namespace

void free_kept_blocks() {
  for (auto& slot : kept) {
    std::byte* const found = slot.exchange(nullptr);
    if (found != nullptr) ::operator delete(found - pages_in(found), to_huge_page);
  }
}

void release_memory() {
  free_kept_blocks();
  workspace.clear();
}

void* allocate(std::size_t bytes) {
  if (bytes > huge_page) return allocate_large(pages_for(bytes));
  if (sanitized) return ::operator new(bytes, to_line);
  const std::size_t size = std::size_t{1} << list_for(bytes);
  Workspace& own = workspace;
  void*& list = own.lists[list_for(bytes)];
  if (list == nullptr) return ::operator new(size, to_line);
  own.bytes -= size;
  return pop(list);
}

void release(void* block, std::size_t bytes) noexcept {
  if (bytes > huge_page) {
    release_large(static_cast<std::byte*>(block), pages_for(bytes));
    return;
  }
  Workspace& own = workspace;
  if (sanitized || own.closed) {
    ::operator delete(block, to_line);
    return;
  }
  // An empty workspace comes this way too, so that a thread has its closer before it keeps a block.
  if (own.bytes == 0 || own.bytes > most_workspace_bytes) {
    thread_local const Closer closer;
    own.clear();
  }
  own.bytes += std::size_t{1} << list_for(bytes);
  push(own.lists[list_for(bytes)], block);
}

}  // namespace anomd
