// All that a one-way table needs of the data, in O(G) numbers. Its parts add across pieces of the
// data, which is how a distributed analysis builds the same thing.
#pragma once

#include <vector>

#include "summary/moments.hpp"
#include "summary/quantiles.hpp"
#include "summary/ranks.hpp"
#include "summary/rounding.hpp"

namespace anomd {

/// How one group falls about the pooled centre.
struct Sides {
  double above = 0;  ///< counts
  double below = 0;
  double sum_above = 0;  ///< sums of value·scale − anchor
  double sum_below = 0;
};

/// The passes over the data, beyond the moments, that an analysis needs.
struct Needs {
  bool ranks = false;
  bool sides = false;
  bool medians = false;
};

struct Summary {
  Rounding rounding;
  Moments moments;
  RankSums ranks;
  Quantiles quantiles;
  std::vector<double> medians;
  std::vector<Sides> sides;
  bool aligned = false;  ///< each block's centre was taken out, and true zeros are exact
};

/// The values that count as equal to the pooled centre. `low` exceeds `high` if none can.
Extent central_band(const Summary& summary, const Options& options);

std::vector<Sides> sides_of(const Grouped& data, const Moments& moments, Extent band,
                            const Runner& runner);

Sides pooled_sides(const Summary& summary);

/// A hash of the groups' counts on each side that does not depend on their order.
std::uint64_t hash_of_sides(const Summary& summary);

/// The split of the data at the median that comes nearest to two halves.
struct UpperHalf {
  double size;
  bool with_median;  ///< values equal to the median are in it
};

UpperHalf upper_half(const Summary& summary);

/// Completes a summary that has its moments. `stride` spaces the quantiles.
void summarise(const Grouped& data, Needs needs, std::size_t stride, const Options& options,
               const Runner& runner, Summary& summary);

}  // namespace anomd
