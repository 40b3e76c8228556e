#include "runtime/simd.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace anomd::simd {
namespace {

/// The names of the paths, in the order of `Path`.
constexpr std::array<std::string_view, 4> names{"portable", "avx2", "avx512", "neon"};

Path choose() {
  const std::vector<std::string_view> paths = available();
  const char* forced = std::getenv("ANOMD_SIMD");
  const bool is_forced = forced != nullptr && *forced != '\0';
  const std::string_view wanted = is_forced ? forced : paths.back();
  std::string message = "ANOMD_SIMD names a path that this machine cannot run; unset it or use:";
  for (const std::string_view path : paths) {
    if (path == wanted) return static_cast<Path>(std::ranges::find(names, path) - names.begin());
    message.append(" ").append(path);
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
  std::vector found{name(Path::portable)};
#ifdef ANOMD_X86
  if (__builtin_cpu_supports("avx2")) found.push_back(name(Path::avx2));
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    found.push_back(name(Path::avx512));
  }
#endif
#ifdef ANOMD_NEON
  found.push_back(name(Path::neon));
#endif
  return found;
}

}  // namespace anomd::simd
