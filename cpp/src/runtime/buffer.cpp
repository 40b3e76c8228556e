#include "runtime/buffer.hpp"

#include <array>
#include <atomic>
#include <new>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace anomd {
namespace {

constexpr std::size_t huge_page = std::size_t{1} << 21U;

/// One column after another asks for blocks of about the same sizes, which the system's allocator
/// would hand back and fault in again. A thread keeps a few for as long as it has a `Reuse`.
using Blocks = std::array<Release, 16>;
struct Spare {
  Blocks blocks;
  unsigned users;
};
thread_local Spare spare{};

/// So does one call after another. The last thread to finish leaves some here for the next.
constexpr std::size_t most_left = 4 * huge_page;
std::atomic<Blocks*> left;

void free_all(Blocks& blocks) {
  for (Release& block : blocks) ::operator delete(std::exchange(block, {}).start);
}

bool is_worth_keeping(std::size_t bytes) {
  return bytes >= 32'768 && bytes < 2 * huge_page && spare.users > 0;
}

/// A fresh page must be cleared, which costs a tenth of an analysis. So a few large blocks outlast
/// their call, marked for the system to take back whenever it needs the memory. Each holds its own
/// size, so that a slot is one word and needs no lock, which a fork could leave held.
#ifdef MADV_FREE
constexpr std::size_t most_lent = std::size_t{1} << 28U;
std::array<std::atomic<std::size_t*>, 6> lent;
std::atomic<std::size_t> lent_bytes;

Release take_lent(std::atomic<std::size_t*>& slot) {
  std::size_t* const start = slot.exchange(nullptr);
  if (start == nullptr) return {};
  lent_bytes -= *start;
  return {start, *start};
}

/// Keeps the block, or else frees it.
void lend(Release block) {
  auto* const start = static_cast<std::size_t*>(block.start);
  *start = block.bytes;
  if (lent_bytes.fetch_add(block.bytes) + block.bytes <= most_lent) {
    for (auto& slot : lent) {
      std::size_t* empty = nullptr;
      if (slot.compare_exchange_strong(empty, start)) return;
    }
  }
  lent_bytes -= block.bytes;
  ::operator delete(start);
}

bool may_be_lent(Release block) {
  void* pages = static_cast<std::size_t*>(block.start) + 1;
  std::size_t space = block.bytes - sizeof(std::size_t);
  return block.bytes <= most_lent && std::align(huge_page, huge_page, pages, space) != nullptr &&
         madvise(pages, space / huge_page * huge_page, MADV_FREE) == 0;
}

/// If none fits, all are freed, so that they do not add to the peak.
Release reclaim(std::size_t bytes) {
  Release found;
  std::array<Release, lent.size()> others;
  for (std::size_t i = 0; i < lent.size() && found.start == nullptr; ++i) {
    const Release block = take_lent(lent[i]);
    (block.bytes >= bytes && block.bytes < bytes + bytes / 4 ? found : others[i]) = block;
  }
  for (const Release block : others) {
    if (block.start != nullptr) found.start ? lend(block) : ::operator delete(block.start);
  }
  return found.start != nullptr ? found : Release{nullptr, bytes};
}
#endif

}  // namespace

Reuse::Reuse() {
  if (spare.users++ > 0) return;
  if (const std::unique_ptr<Blocks> found{left.exchange(nullptr)}) spare.blocks = *found;
}

Reuse::~Reuse() {
  if (--spare.users > 0) return;
  std::unique_ptr<Blocks> kept;
  std::size_t bytes = 0;
  for (std::size_t i = 0; Release& block : spare.blocks) {
    if (block.start == nullptr || bytes + block.bytes > most_left) continue;
    if (!kept) kept.reset(new (std::nothrow) Blocks);
    if (!kept) break;
    bytes += block.bytes;
    (*kept)[i++] = std::exchange(block, {});
  }
  free_all(spare.blocks);
  if (kept) kept.reset(left.exchange(kept.release()));
  if (kept) free_all(*kept);
}

void Release::operator()(void* /*aligned*/) const {
#ifdef MADV_FREE
  if (bytes >= 3 * huge_page && may_be_lent(*this)) return lend(*this);
#endif
  Release freed = *this;
  if (is_worth_keeping(bytes)) {
    for (Release& block : spare.blocks) {
      if (freed.start != nullptr) std::swap(block, freed);
    }
  }
  ::operator delete(freed.start);
}

std::unique_ptr<void, Release> allocate(std::size_t bytes) {
  const std::size_t alignment = bytes >= 2 * huge_page ? huge_page : 64;
  Release block{nullptr, bytes + alignment};
  if (is_worth_keeping(block.bytes)) {
    for (Release& kept : spare.blocks) {
      if (block.start == nullptr && kept.bytes >= block.bytes && kept.bytes < 2 * block.bytes)
        block = std::exchange(kept, {});
    }
    if (block.start == nullptr) block.bytes += block.bytes / 8;  // The next may be a little longer.
  }
#ifdef MADV_FREE
  if (alignment == huge_page) block = reclaim(block.bytes);
#endif
  if (block.start == nullptr) block.start = ::operator new(block.bytes);
  void* aligned = block.start;
  std::size_t space = block.bytes;
  std::align(alignment, bytes, aligned, space);
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(aligned, bytes, MADV_HUGEPAGE);
#endif
  return {aligned, block};
}

}  // namespace anomd
