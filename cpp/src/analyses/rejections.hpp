// How often each of several tests rejects, over the problems of a batch.
#pragma once

#include <cstddef>
#include <span>

#include "analyses/analyses.hpp"
#include "batch/batch.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

struct Rejections {
  std::size_t rejected = 0;  ///< the problems whose p-value is at most the plan's alpha
  std::size_t untested = 0;  ///< the problems that have no p-value
};

/// Gives a count for each plan. The plans must be tests, and be as `analyse_each` takes them.
Vector<Rejections> count_rejections(std::span<const Plan> plans, Batch& batch,
                                    const Runner& runner);

}  // namespace anomd
