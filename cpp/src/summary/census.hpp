// What the first look at a column's rows records, apart from their sums.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "data/rounding.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

struct Census {
  std::size_t dropped = 0;  ///< The rows that lacked a value or a label.
  Rounding rounding;        ///< How the values were stored.
  /// Whether each block's centre, or a fit, was taken from the values. True zeros are then exact.
  bool aligned = false;
  /// The sum of each group's infinite values. It is empty if there are none.
  Vector<double> infinities;

  /// Takes in the census of a piece, whose groups have these `codes` among the `groups` here.
  void pool(const Census& piece, std::span<const std::uint32_t> codes, std::size_t groups) {
    dropped += piece.dropped;
    rounding.epsilon = std::max(rounding.epsilon, piece.rounding.epsilon);
    rounding.fractional |= piece.rounding.fractional;
    if (!piece.infinities.empty()) infinities.resize(groups);
    for (std::size_t g = 0; g < piece.infinities.size(); ++g) {
      infinities[codes[g]] += piece.infinities[g];
    }
  }

  static auto stored(auto& self) {
    return std::tie(self.dropped, self.rounding.epsilon, self.rounding.fractional, self.aligned,
                    self.infinities);
  }
};

}  // namespace anomd
