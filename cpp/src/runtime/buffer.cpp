#include "runtime/buffer.hpp"

#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace anomd {
namespace {

constexpr std::size_t huge_page = std::size_t{1} << 21U;
constexpr std::align_val_t to_line{64};
constexpr std::align_val_t to_huge_page{huge_page};

/// A list of free blocks for each power of two up to a huge page. Each block points to the next.
struct Workspace {
  std::array<void*, 22> lists;
  std::size_t bytes;
  bool closed;

  void clear() {
    for (void*& list : lists) {
      while (list != nullptr)
        ::operator delete(std::exchange(list, *static_cast<void**>(list)), to_line);
    }
    bytes = 0;
  }
};
thread_local Workspace workspace{};

/// Empties the workspace when its thread ends. What is released later still goes to the system.
struct Closer {
  ~Closer() {
    workspace.clear();
    workspace.closed = true;
  }
};

unsigned list_for(std::size_t bytes) { return std::bit_width((bytes - (bytes > 0)) | 63U); }

/// Large sizes are rounded up by at most an eighth, so that similar requests share a block.
std::size_t pages_for(std::size_t bytes) {
  const std::size_t step = std::max<std::size_t>(std::bit_floor(bytes / huge_page) / 8, 1);
  return ((bytes - 1) / huge_page / step + 1) * step;
}

/// A fresh page must be cleared, which costs a tenth of an analysis. So a few large blocks outlast
/// their call. Each slot has a block's address plus its number of pages, which fits in one word and
/// so needs no lock that a fork could leave held.
std::array<std::atomic<std::byte*>, 12> kept;

std::size_t pages_in(std::byte* slot) { return reinterpret_cast<std::uintptr_t>(slot) % huge_page; }

void* allocate_large(std::size_t pages) {
  for (auto& slot : kept) {
    std::byte* found = slot;
    if (pages_in(found) == pages && slot.compare_exchange_strong(found, nullptr))
      return found - pages;
  }
  // None fits. Unless this block is small, they are freed, lest they add to the peak.
  if (pages > 4) free_kept_blocks();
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
  if (held <= 128 && madvise(block, pages * huge_page, MADV_FREE) == 0) {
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
    if (std::byte* const found = slot.exchange(nullptr))
      ::operator delete(found - pages_in(found), to_huge_page);
  }
}

void* allocate(std::size_t bytes) {
  if (bytes > huge_page) return allocate_large(pages_for(bytes));
  if (sanitized) return ::operator new(bytes, to_line);
  const std::size_t size = std::size_t{1} << list_for(bytes);
  Workspace& own = workspace;
  void*& list = own.lists[list_for(bytes)];
  if (list == nullptr) return ::operator new(size, to_line);
  own.bytes -= size;
  return std::exchange(list, *static_cast<void**>(list));
}

void release(void* block, std::size_t bytes) noexcept {
  if (bytes > huge_page) return release_large(static_cast<std::byte*>(block), pages_for(bytes));
  Workspace& own = workspace;
  if (sanitized || own.closed) return ::operator delete(block, to_line);
  if (own.bytes == 0 || own.bytes > 8 * huge_page) {
    thread_local const Closer closer;
    own.clear();
  }
  own.bytes += std::size_t{1} << list_for(bytes);
  *static_cast<void**>(block) = std::exchange(own.lists[list_for(bytes)], block);
}

}  // namespace anomd
