#include "runtime/buffer.hpp"

#include <array>
#include <utility>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace anomd {
namespace {

constexpr std::size_t huge_page = std::size_t{1} << 21U;

/// One column after another asks for blocks of about the same sizes, which the system's allocator
/// would hand back and fault in again. A thread keeps a few for as long as it has a `Reuse`.
struct Spare {
  std::array<Release, 16> blocks;
  unsigned users;
};
thread_local Spare spare{};

bool is_worth_keeping(std::size_t bytes) {
  return bytes >= 32'768 && bytes < 2 * huge_page && spare.users > 0;
}

}  // namespace

Reuse::Reuse() { ++spare.users; }

Reuse::~Reuse() {
  if (--spare.users > 0) return;
  for (Release& block : spare.blocks) ::operator delete(std::exchange(block, {}).start);
}

void Release::operator()(void* /*aligned*/) const {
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
