// How much of a test its caller will read.
#pragma once

#include <cstdint>

namespace anomd {

enum class Wanted : std::uint8_t {
  pvalue,
  /// Only whether the p-value is at most alpha. A sampled p-value that is far from alpha is then
  /// rough, but on the same side of it.
  verdict,
};

}  // namespace anomd
