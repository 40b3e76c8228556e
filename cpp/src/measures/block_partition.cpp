// The partition in complete blocks, in one pass over their rows.

#include "data/alignment.hpp"
#include "measures/partition.hpp"

namespace anomd {
namespace {

struct Column {
  double weight;  ///< the mean weight
  double anchor;
  double missed;  ///< the mean less the anchor
  double offset;
};

/// Products of the weights with the scaled cells, about their means.
struct BlockSums {
  double block = 0;
  double treatment = 0;
  double within = 0;
  Scores in_blocks;             ///< centred within blocks: tests the treatments
  Scores in_treatments;         ///< centred within treatments: tests the blocks
  double residual_squares = 0;  ///< of the weights
  Vector<double> treatment_weights;
};

/// `cells` are grouped by treatment, and `moments` are theirs.
BlockSums block_sums(const Grouped& cells, const Moments& moments, std::span<const double> weights,
                     const Runner& runner) {
  const std::size_t width = cells.groups();
  const std::size_t blocks = cells.size() / width;
  BlockSums all;
  Vector<Column> columns;
  Sum treatment;
  // Measured from its first weight, a treatment whose weights are all equal centres to exact zeros.
  const auto from_first = [](double weight, double first) { return std::array{weight - first}; };
  for (const auto& [excess] :
       group_totals<1>({weights, cells.labels}, runner, from_first, weights.first(width))) {
    const std::size_t g = columns.size();
    const double sum = blocks * weights[g] + excess;
    columns.push_back({weights[g] + excess / blocks, moments.anchors[g],
                       moments.deviations[g].sum / blocks, moments.offsets[g]});
    all.treatment_weights.push_back(sum);
    treatment += sum * moments.offsets[g];
  }

  const std::size_t step = std::max<std::size_t>(4096 / width, 1);
  Vector<BlockSums> parts((blocks + step - 1) / step);
  runner.run(parts.size(), runner.workers_for(cells.size()), [&](std::size_t task, unsigned) {
    const double scale = moments.scale;
    BlockSums part;
    for (std::size_t b = task * step; b < std::min(blocks, (task + 1) * step); ++b) {
      const double* const y = &cells.values[b * width];
      const double* const w = &weights[b * width];
      // Likewise from its first cell for a block.
      const double origin = y[0] * scale;
      double y_mean = 0;
      double w_mean = 0;
      for (std::size_t g = 1; g < width; ++g) {
        y_mean += y[g] * scale - origin;
        w_mean += w[g] - w[0];
      }
      y_mean /= width;
      w_mean /= width;
      part.block += width * (w[0] + w_mean) * (moments.centred(y[0]) + y_mean);
      for (std::size_t g = 0; g < width; ++g) {
        const Column& column = columns[g];
        const double w_in_block = (w[g] - w[0]) - w_mean;
        const double y_in_block = (y[g] * scale - origin) - y_mean;
        const double w_residual = w_in_block - column.weight;
        part.in_blocks.add({w_in_block, y_in_block});
        part.in_treatments.add(
            {w[g] - column.weight, (y[g] * scale - column.anchor) - column.missed});
        part.within += w_residual * (y_in_block - column.offset);
        part.residual_squares += w_residual * w_residual;
      }
    }
    parts[task] = std::move(part);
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
  const Noise of_weights{{}, noise.count, 0, std::sqrt(weight_squares / noise.count)};
  if (of_weights.cleared_squares(sums.residual_squares) == 0) return 0;
  return noise.cleared(sums.within, sums.residual_squares);
}

/// Data that are additive, or level along one side, leave only rounding in some parts.
void clear_noise(BlockSums& sums, const Partition& partition) {
  const Noise noise = partition.sample.noise();
  sums.within = cleared_within(sums, noise, partition.center);
  if (sums.within != 0) return;
  sums.treatment = noise.cleared(sums.treatment, sums.in_blocks.ww);
  sums.block = noise.cleared(sums.block, sums.in_treatments.ww);
}

/// Moves the parts from the means to the medians, and the scores from the values to the halves.
void about_medians(Partition& partition, BlockSums& sums) {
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

  const Buffer<double> upper(cells.size());
  const Extent band = central_band(summary, Center::median);
  const bool with_median = upper_half(summary) > summary.sides.pooled(Center::median).above;
  map_values(cells.values, upper, runner,
             [=](double y) { return with_median ? y >= band.low : y > band.high; });
  const Grouped halves{upper, cells.labels};
  const BlockSums by_half = block_sums(halves, moments_of(halves, {0, 1}, runner), weights, runner);
  sums.in_blocks = by_half.in_blocks;
  sums.in_treatments = by_half.in_treatments;
}

}  // namespace

void Partition::split_blocks() {
  const Grouped& cells = sample.rows();
  const Moments& moments = sample.summary.moments;
  BlockSums sums = block_sums(cells, moments, weights(), sample.runner);
  total = sums.block + sums.treatment + sums.within;
  const double inherited = magnitude = sample.inherited_magnitude * moments.scale;
  if (center == Center::median) {
    about_medians(*this, sums);
  } else {
    magnitude = std::max(moments.range.magnitude() * moments.scale, inherited);
  }
  clear_noise(sums, *this);
  within = sums.within;
  parts[0].sum = sums.in_blocks.ww == 0 ? 0 : sums.treatment;
  parts[0].scores = sums.in_blocks;
  parts[1].sum = sample.summary.aligned || sums.in_treatments.ww == 0 ? 0 : sums.block;
  parts[1].scores = sums.in_treatments;
}

}  // namespace anomd
