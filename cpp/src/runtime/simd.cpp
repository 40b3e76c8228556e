#include "runtime/simd.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace anomd::simd {
namespace {

constexpr std::array<std::string_view, 4> names{"portable", "avx2", "avx512", "neon"};

/// Those that this machine runs, the widest last.
std::vector<Path> paths() {
  std::vector<Path> found{Path::portable};
#ifdef ANOMD_X86
  if (__builtin_cpu_supports("avx2")) found.push_back(Path::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    found.push_back(Path::avx512);
  }
#endif
#ifdef ANOMD_NEON
  found.push_back(Path::neon);
#endif
  return found;
}

Path choose() {
  const char* forced = std::getenv("ANOMD_SIMD");
  if (forced == nullptr || *forced == '\0') return paths().back();
  std::string message = "ANOMD_SIMD names a path that this machine cannot run; unset it or use:";
  for (const Path path : paths()) {
    if (name(path) == forced) return path;
    message.append(" ").append(name(path));
  }
  throw std::invalid_argument(message);
}

}  // namespace

Path active() {
  static const Path path = choose();
  return path;
}

std::string_view name(Path path) { return names[static_cast<std::size_t>(path)]; }

std::vector<std::string_view> available() {
  const std::vector<Path> all = paths();
  std::vector<std::string_view> found(all.size());
  std::ranges::transform(all, found.begin(), name);
  return found;
}

}  // namespace anomd::simd
