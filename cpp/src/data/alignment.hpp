// Each block's centre, and aligning the blocks on it.
#pragma once

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The `cells` are complete blocks, one after another.
Vector<double> block_medians(const Grouped& cells, const Runner& runner);

/// Multiplies the cells by `scale`, and subtracts from each the centre of its block. Aligned values
/// that differ only by rounding are made equal.
Buffer<double> align_blocks(const Grouped& cells, double scale, const Options& options,
                            const Runner& runner);

}  // namespace anomd
