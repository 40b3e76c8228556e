// Each block's centre, and aligning the blocks on it.
#pragma once

#include "data/grouped.hpp"

namespace anomd {

Vector<double> block_medians(const Grouped& cells, const Runner& runner);

/// Takes each block's centre from its cells, which are scaled by `scale`.
Buffer<double> align_blocks(const Grouped& cells, double scale, const Options& options,
                            const Runner& runner);

}  // namespace anomd
