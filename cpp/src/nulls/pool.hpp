// The observations, ranked once and laid out for permutation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "designs/design.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

struct Observation {
  double w;
  double y;
};

/// The layout depends on the values and not on their row order, and so then do the draws.
struct Pool {
  /// They ascend in y until they are centred, so a level's median is found among their indices.
  Buffer<Observation> observations;
  /// Indices of observations, one stratum after another.
  std::vector<std::uint32_t> slots;
  /// Values of the statistic this close are ties.
  double tolerance = 0;
  /// A hash of which ranks the observed levels hold; see `Statistic::salt`.
  std::uint64_t salt = 0;

  Pool() = default;

  /// Each row's weight, and its value·scale − center.
  Pool(std::span<const double> values, std::span<const double> weights, double scale, double center,
       const Design& design, std::size_t term, const Runner& runner);

  /// A stratum's mean adds nothing to a statistic about the mean but rounding error.
  void centre(std::size_t strata);
};

}  // namespace anomd
