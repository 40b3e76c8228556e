// The observations, ranked once and laid out for permutation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "measures/partition.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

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

  /// Sparse data leave out this many copies of one observation, which is then most of them.
  std::size_t omitted = 0;
  std::uint32_t common = 0;

  /// Where each stratum's slots start; and if strata are uneven, the groups of its rows, ascending.
  std::vector<std::uint32_t> starts;
  std::vector<std::uint32_t> groups;

  Pool() = default;

  /// Each of the sample's rows' weight, and its value·scale − center. If strata are `uneven`, that
  /// has the row at which each starts.
  Pool(std::span<const double> values, std::span<const double> weights, double scale, double center,
       const Sample& sample, std::size_t term, std::span<const std::size_t> uneven = {});

  /// Puts back what was omitted.
  void expand();

  /// A stratum's mean adds nothing to a statistic about the mean but rounding error.
  void centre();

 private:
  /// Puts the strata in the order of their values. Uneven ones that no permutation changes go.
  void sort_strata();
};

}  // namespace anomd
