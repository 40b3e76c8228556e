#include "runtime/simd.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace anomd::simd {
namespace {

constexpr std::array<std::string_view, 3> names{"portable", "avx2", "avx512"};

Path widest() {
#ifdef ANOMD_X86
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    return Path::avx512;
  }
  if (__builtin_cpu_supports("avx2")) return Path::avx2;
#endif
  return Path::portable;
}

Path choose() {
  const char* forced = std::getenv("ANOMD_SIMD");
  if (forced == nullptr || *forced == '\0') return widest();
  const auto paths = available();
  const auto found = std::ranges::find(paths, std::string_view(forced));
  if (found != paths.end()) return static_cast<Path>(found - paths.begin());
  std::string message = "ANOMD_SIMD names a path that this machine cannot run; unset it or use:";
  for (const auto path : paths) message.append(" ").append(path);
  throw std::invalid_argument(message);
}

}  // namespace

Path active() {
  static const Path path = choose();
  return path;
}

std::string_view name(Path path) { return names[static_cast<std::size_t>(path)]; }

std::vector<std::string_view> available() {
  return {names.begin(), names.begin() + static_cast<int>(widest()) + 1};
}

}  // namespace anomd::simd
