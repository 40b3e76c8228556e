#include "runtime/buffer.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace anomd {

std::unique_ptr<void, Release> allocate(std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  const std::size_t alignment = bytes >= 2 * huge_page ? huge_page : 64;
  std::size_t space = bytes + alignment;
  void* const start = ::operator new(space);
  void* aligned = start;
  std::align(alignment, bytes, aligned, space);
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(aligned, bytes, MADV_HUGEPAGE);
#endif
  return {aligned, Release{start}};
}

}  // namespace anomd
