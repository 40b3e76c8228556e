#include "designs/block_sums.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "designs/snap.hpp"
#include "ordering/select.hpp"

namespace anomd {
namespace {

void add_product(Scores& scores, double w, double y) {
  scores.ww += w * w;
  scores.wy += w * y;
  scores.yy += y * y;
  scores.w4 += (w * w) * (w * w);
}

class ScoresSum {
 public:
  void add(const Scores& part) {
    sums_[0] += part.ww;
    sums_[1] += part.wy;
    sums_[2] += part.yy;
    sums_[3] += part.w4;
  }

  [[nodiscard]] Scores value() const {
    return {sums_[0].value(), sums_[1].value(), sums_[2].value(), sums_[3].value()};
  }

 private:
  std::array<Sum, 4> sums_;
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
  const auto itself = [](double weight, std::size_t) { return std::array{weight}; };
  for (const auto& [sum] : group_totals<1>({weights, cells.labels}, runner, itself)) {
    const std::size_t g = columns.size();
    columns.push_back({sum / blocks, moments.anchors[g], moments.deviations[g].drift / blocks,
                       moments.offsets[g]});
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
      // Measured from the block's first cell, a constant block centres to exact zeros.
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

std::vector<double> block_medians(const Grouped& cells, const Runner& runner) {
  const std::size_t width = cells.groups();
  std::vector<double> medians(cells.size() / width);
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    std::vector<double> block(width);
    for (std::size_t b = begin; b < end; ++b) {
      std::copy_n(&cells.values[b * width], width, block.begin());
      medians[b] = median_of(block);
    }
  };
  runner.slices(medians.size(), some, width);
  return medians;
}

Buffer<double> align_blocks(const Grouped& cells, double scale, const Options& options,
                            const Runner& runner) {
  const std::size_t n = cells.size();
  const std::size_t width = cells.groups();
  const double stored = stored_rounding(cells.values, options.epsilon);
  const bool median = options.center == Center::median;
  const auto medians = median ? block_medians(cells, runner) : std::vector<double>{};
  Buffer<double> aligned(n);
  const Buffer<double> errors(n);
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t b = begin; b < end; ++b) {
      const auto block = cells.values.subspan(b * width, width);
      const double origin = (median ? medians[b] : block[0]) * scale;
      Sum sum;
      double spread = 0;
      for (std::size_t g = 0; !median && g < width; ++g) {
        sum += block[g] * scale - origin;
        spread += std::abs(block[g] * scale - origin) / width;
      }
      for (std::size_t g = 0; g < width; ++g) {
        const double shifted = block[g] * scale - origin;
        const double size = std::abs(shifted) + spread;
        aligned[b * width + g] = shifted - sum.value() / width;
        errors[b * width + g] = 2 * stored * (std::abs(origin) + size) +
                                2 * std::numeric_limits<double>::epsilon() * size;
      }
    }
  };
  runner.slices(n / width, some, width);
  snap(aligned.first(n), errors.first(n), runner);
  return aligned;
}

}  // namespace anomd
