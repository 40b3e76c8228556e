// Sums over the rows of a block design.
#pragma once

#include <span>
#include <vector>

#include "nulls/effect.hpp"
#include "summary/moments.hpp"

namespace anomd {

/// Products of the weights with the scaled cells, about their means.
struct BlockSums {
  double block = 0;
  double treatment = 0;
  double within = 0;
  Scores in_blocks;      ///< centred within blocks: tests the treatments
  Scores in_treatments;  ///< centred within treatments: tests the blocks
  double largest_residual = 0;
  std::vector<double> treatment_weights;
};

/// `cells` are grouped by treatment, and `moments` are theirs.
BlockSums block_sums(const Grouped& cells, const Moments& moments, std::span<const double> weights,
                     const Runner& runner);

}  // namespace anomd
