#include "designs/block_sums.hpp"

#include <array>
#include <cmath>

namespace anomd {
namespace {

void add_product(Scores& scores, double w, double y) {
  scores.ww += w * w;
  scores.wy += w * y;
  scores.yy += y * y;
  scores.w4 += (w * w) * (w * w);
  scores.y4 += (y * y) * (y * y);
}

class ScoresSum {
 public:
  void add(const Scores& part) {
    sums_[0] += part.ww;
    sums_[1] += part.wy;
    sums_[2] += part.yy;
    sums_[3] += part.w4;
    sums_[4] += part.y4;
  }

  [[nodiscard]] Scores value() const {
    return {sums_[0].value(), sums_[1].value(), sums_[2].value(), sums_[3].value(),
            sums_[4].value()};
  }

 private:
  std::array<Sum, 5> sums_;
};

struct Column {
  double weight;  ///< the mean weight
  double anchor;
  double drift;  ///< the mean less the anchor
  double offset;
};

}  // namespace

BlockSums block_sums(const Grouped& cells, const Moments& moments, std::span<const double> weights,
                     const Runner& runner) {
  const std::size_t width = cells.groups();
  const std::size_t blocks = cells.size() / width;
  BlockSums all;
  std::vector<Column> columns;
  Sum treatment;
  // Measured from its first weight, a treatment whose weights are all equal centres to exact zeros.
  const auto from_first = [first = weights.data()](double weight, std::size_t g) {
    return std::array{weight - first[g]};
  };
  for (const auto& [excess] : group_totals<1>({weights, cells.labels}, runner, from_first)) {
    const std::size_t g = columns.size();
    const double sum = blocks * weights[g] + excess;
    columns.push_back({weights[g] + excess / blocks, moments.anchors[g],
                       moments.deviations[g].drift / blocks, moments.offsets[g]});
    all.treatment_weights.push_back(sum);
    treatment += sum * moments.offsets[g];
  }

  const std::size_t step = std::max<std::size_t>(4096 / width, 1);
  std::vector<BlockSums> parts((blocks + step - 1) / step);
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
        const double residual = y_in_block - column.offset;
        add_product(part.in_blocks, w_in_block, y_in_block);
        add_product(part.in_treatments, w[g] - column.weight,
                    (y[g] * scale - column.anchor) - column.drift);
        part.within += (w_in_block - column.weight) * residual;
        part.largest_residual = std::max(part.largest_residual, std::abs(residual));
      }
    }
    parts[task] = std::move(part);
  });

  Sum block;
  Sum within;
  ScoresSum in_blocks;
  ScoresSum in_treatments;
  for (const BlockSums& part : parts) {
    block += part.block;
    within += part.within;
    in_blocks.add(part.in_blocks);
    in_treatments.add(part.in_treatments);
    all.largest_residual = std::max(all.largest_residual, part.largest_residual);
  }
  all.block = block.value();
  all.treatment = treatment.value();
  all.within = within.value();
  all.in_blocks = in_blocks.value();
  all.in_treatments = in_treatments.value();
  return all;
}

}  // namespace anomd
