// The cells of a factorial model, as only some of its factors tell them apart.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"

namespace anomd {

/// The model's cells that agree in the chosen factors make one cell of the margin.
struct Margin {
  /// `cell_levels` has a row for each of the model's cells, with its level of each factor. The
  /// `mask` has a bit for each chosen factor. Cells whose size is zero are left out.
  Margin(std::span<const std::uint32_t> cell_levels, std::span<const std::size_t> sizes,
         std::uint32_t mask);

  Vector<std::uint32_t> of_cell;  ///< for each of the model's cells, its cell in the margin
  /// A row for each of the margin's cells. The factors that were not chosen all have the level 0.
  Vector<std::uint32_t> levels;
  std::size_t count = 0;  ///< of the margin's cells
};

}  // namespace anomd
