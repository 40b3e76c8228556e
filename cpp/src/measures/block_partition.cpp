// The partition in complete blocks, in one pass over their rows.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <numeric>
#include <span>

#include "anomd/options.hpp"
#include "data/alignment.hpp"
#include "data/group_totals.hpp"
#include "data/grouped.hpp"
#include "data/rounding.hpp"
#include "measures/partition.hpp"
#include "measures/scores.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/map_values.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// About this many values make one task for a thread.
constexpr std::size_t values_a_task = 4096;

/// The means of one treatment.
struct TreatmentMeans {
  double weight;  ///< The mean of its weights.
  double anchor;  ///< The mean of its values is anchor + remainder.
  double remainder;
  double offset;  ///< That mean less the pooled one.
};

/// The sums of products of the weights with the scaled values, about their means.
struct BlockSums {
  // The three parts of the total.
  double block = 0;
  double treatment = 0;
  double within = 0;
  Scores in_blocks;      ///< They are centred within blocks, and test the treatments.
  Scores in_treatments;  ///< They are centred within treatments, and test the blocks.
  /// The sum of squares that blocks and treatments leave of the weights.
  double residual_squares = 0;
  Vector<double> treatment_weights;  ///< Each treatment's Σw.
};

/// The sums over the blocks [first, end). Those of the treatments are left out.
BlockSums sums_of_blocks(const Grouped& cells, const Moments& moments,
                         std::span<const double> weights,
                         std::span<const TreatmentMeans> treatments, std::size_t first,
                         std::size_t end) {
  const std::size_t width = treatments.size();
  const double scale = moments.scale;
  // These are local, and are gathered only at the end, so that they can stay in registers.
  double block = 0;
  double within = 0;
  double residual_squares = 0;
  Scores in_blocks;
  Scores in_treatments;
  for (std::size_t b = first; b < end; ++b) {
    const double* const y = &cells.values[b * width];
    const double* const w = &weights[b * width];
    // Measured from its first cell, a constant block centres to exact zeros.
    const double origin = y[0] * scale;
    double y_mean = 0;
    double w_mean = 0;
    for (std::size_t g = 1; g < width; ++g) {
      y_mean += y[g] * scale - origin;
      w_mean += w[g] - w[0];
    }
    y_mean /= width;
    w_mean /= width;
    block += width * (w[0] + w_mean) * (moments.centred(y[0]) + y_mean);
    for (std::size_t g = 0; g < width; ++g) {
      const TreatmentMeans& means = treatments[g];
      const double w_in_block = (w[g] - w[0]) - w_mean;
      const double y_in_block = (y[g] * scale - origin) - y_mean;
      const double w_residual = w_in_block - means.weight;
      in_blocks.add({w_in_block, y_in_block});
      in_treatments.add({w[g] - means.weight, (y[g] * scale - means.anchor) - means.remainder});
      within += w_residual * (y_in_block - means.offset);
      residual_squares += w_residual * w_residual;
    }
  }
  return {.block = block,
          .within = within,
          .in_blocks = in_blocks,
          .in_treatments = in_treatments,
          .residual_squares = residual_squares};
}

/// The `cells` are grouped by treatment, and the `moments` are theirs.
BlockSums block_sums(const Grouped& cells, const Moments& moments, std::span<const double> weights,
                     const Runner& runner) {
  const std::size_t width = cells.groups();
  const std::size_t blocks = cells.size() / width;
  BlockSums all;
  // Measured from its first weight, a treatment whose weights are all equal centres to exact zeros.
  const auto from_first = [](double weight, double first) { return std::array{weight - first}; };
  const Vector<double> excesses =
      group_totals<1, double>({weights, cells.labels}, runner, from_first, weights.first(width));
  Vector<TreatmentMeans> treatments;
  Sum treatment;
  for (std::size_t g = 0; g < width; ++g) {
    const double weight_sum = blocks * weights[g] + excesses[g];
    treatments.push_back({.weight = weights[g] + excesses[g] / blocks,
                          .anchor = moments.anchors[g],
                          .remainder = moments.deviations[g].sum / blocks,
                          .offset = moments.offsets[g]});
    all.treatment_weights.push_back(weight_sum);
    treatment += weight_sum * moments.offsets[g];
  }

  const std::size_t step = std::max<std::size_t>(values_a_task / width, 1);
  Vector<BlockSums> parts((blocks + step - 1) / step);
  runner.run(parts.size(), runner.workers_for(cells.size()), [&](std::size_t task, unsigned) {
    const std::size_t end = std::min(blocks, (task + 1) * step);
    parts[task] = sums_of_blocks(cells, moments, weights, treatments, task * step, end);
  });

  Sum block;
  Sum within;
  for (const BlockSums& part : parts) {
    block += part.block;
    within += part.within;
    all.in_blocks += part.in_blocks;
    all.in_treatments += part.in_treatments;
    all.residual_squares += part.residual_squares;
  }
  all.block = block.value();
  all.treatment = treatment.value();
  all.within = within.value();
  return all;
}

/// Returns the within part, or zero if it is only rounding.
double cleared_within(const BlockSums& sums, const Noise& noise, Center center) {
  const double weight_squares = sums.in_blocks.ww + sums.in_treatments.ww;
  if (center == Center::median) return noise.cleared(sums.within, weight_squares);
  // About the mean only the weights' own residuals enter it, and those may be rounding too.
  const Noise of_weights{
      .count = noise.count, .magnitude = 0, .spread = std::sqrt(weight_squares / noise.count)};
  if (of_weights.cleared_squares(sums.residual_squares) == 0) return 0;
  return noise.cleared(sums.within, sums.residual_squares);
}

/// Data that are additive, or constant across the blocks or the treatments, leave only rounding in
/// some parts.
void clear_noise(BlockSums& sums, const Partition& partition) {
  const Noise noise = partition.sample.noise();
  sums.within = cleared_within(sums, noise, partition.center);
  if (sums.within != 0) return;
  sums.treatment = noise.cleared(sums.treatment, sums.in_blocks.ww);
  sums.block = noise.cleared(sums.block, sums.in_treatments.ww);
}

/// Moves the parts from the means to the medians.
void move_to_medians(Partition& partition, BlockSums& sums) {
  const Grouped& cells = partition.sample.rows();
  const Summary& summary = partition.sample.summary;
  const Runner& runner = partition.sample.runner;
  const auto weights = partition.weights();
  const auto part_of = [&](Part& part, const Vector<double>& medians, const auto& weight_of) {
    Sum sum;
    for (std::size_t level = 0; level < medians.size(); ++level) {
      const double offset = medians[level] * summary.moments.scale - partition.pooled_center;
      sum += weight_of(level) * offset;
      part.farthest_median = std::max(part.farthest_median, std::abs(offset));
    }
    return sum.value();
  };
  sums.treatment = part_of(partition.parts[0], summary.medians.values(),
                           [&](std::size_t g) { return sums.treatment_weights[g]; });
  sums.block = part_of(partition.parts[1], block_medians(cells, runner), [&](std::size_t b) {
    const auto own = weights.subspan(b * cells.groups(), cells.groups());
    return std::accumulate(own.begin(), own.end(), 0.0);
  });
  sums.within = partition.total - sums.block - sums.treatment;
}

/// Gives the scores the indicator of the upper half in place of the values.
void score_halves(Partition& partition, BlockSums& sums) {
  const Grouped& cells = partition.sample.rows();
  const Summary& summary = partition.sample.summary;
  const Runner& runner = partition.sample.runner;
  const Buffer<double> upper(cells.size());
  const Extent band = central_band(summary, Center::median);
  const bool upper_has_median = upper_half(summary) > summary.sides.pooled(Center::median).above;
  map_values(cells.values, upper, runner,
             [=](double y) { return upper_has_median ? y >= band.low : y > band.high; });
  const Grouped halves{upper, cells.labels};
  const BlockSums by_half =
      block_sums(halves, moments_of(halves, {0, 1}, runner), partition.weights(), runner);
  sums.in_blocks = by_half.in_blocks;
  sums.in_treatments = by_half.in_treatments;
}

}  // namespace

void Partition::split_blocks() {
  const Grouped& cells = sample.rows();
  const Moments& moments = sample.summary.moments;
  BlockSums sums = block_sums(cells, moments, weights(), sample.runner);
  total = sums.block + sums.treatment + sums.within;
  magnitude = sample.inherited_magnitude * moments.scale;
  if (center == Center::median) {
    move_to_medians(*this, sums);
    score_halves(*this, sums);
  } else {
    magnitude = std::max(moments.range.magnitude() * moments.scale, magnitude);
  }
  clear_noise(sums, *this);
  within = sums.within;
  // A term whose weights do not vary has no effect, and nor have blocks that were aligned.
  const bool treatments_alike = sums.in_blocks.ww == 0;
  const bool blocks_alike = sample.summary.aligned || sums.in_treatments.ww == 0;
  parts[0].sum = treatments_alike ? 0 : sums.treatment;
  parts[0].scores = sums.in_blocks;
  parts[1].sum = blocks_alike ? 0 : sums.block;
  parts[1].scores = sums.in_treatments;
}

}  // namespace anomd
