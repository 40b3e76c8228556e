// A guard against distributed data that change between two passes over them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/sum.hpp"

namespace anomd {

/// Each group's sum of its values' places among the doubles, modulo 2⁶⁴. The survey adds each
/// piece's sums and the next pass takes them away, so data that have not changed leave zero.
class Checksums {
 public:
  Checksums() = default;
  explicit Checksums(const Problem& piece);

  [[nodiscard]] Checksums negated() const;

  /// Whether the sums have come back to about zero, in groups of these sizes.
  [[nodiscard]] bool cancel(std::span<const std::size_t> sizes) const;

  /// Takes in those of a piece, whose groups have these `codes` among the `groups` here.
  void pool(const Checksums& piece, std::span<const std::uint32_t> codes, std::size_t groups);

  Checksums& operator+=(const Checksums& other) {
    add_each(sums_, other.sums_);
    return *this;
  }
  static auto stored(auto& self) { return std::tie(self.sums_); }

 private:
  Vector<std::uint64_t> sums_;
};

}  // namespace anomd
