// The residuals of complete blocks, and the traces of their products.

#include "estimates/residual_products.hpp"

#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>

#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// The trace of (RR')², for a matrix R of `count` rows of this `length`.
double square_trace_of(const double* matrix, std::size_t count, std::size_t length,
                       const Runner& runner) {
  Vector<double> squares(count);
  runner.run(count, runner.workers_for(count * count * length / 8), [&](std::size_t i, unsigned) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double* const a = &matrix[i * length];
      const double* const b = &matrix[j * length];
      const double product =
          simd::lane_sums<1>(length, [=](std::size_t k) { return std::array{a[k] * b[k]}; })[0];
      const double copies = i == j ? 1 : 2;  // RR' is symmetric.
      squares[i] += copies * product * product;
    }
  });
  return std::accumulate(squares.begin(), squares.end(), 0.0);
}

}  // namespace

ResidualProducts residual_products(std::span<const double> cells, std::size_t treatments,
                                   double scale, std::size_t stride, const Runner& runner) {
  const std::size_t blocks = (cells.size() / treatments - 1) / stride + 1;
  // R'R and RR' have the same traces, so the residuals are stored with a row for each treatment or
  // for each block, whichever are fewer.
  const bool by_treatment = blocks >= treatments;
  const std::size_t count = by_treatment ? treatments : blocks;
  const std::size_t length = by_treatment ? blocks : treatments;
  const Buffer<double> residuals(blocks * treatments);
  const auto at = [&](std::size_t b, std::size_t g) -> double& {
    return residuals[by_treatment ? g * length + b : b * length + g];
  };

  // Measured from the first block and treatment, additive whole numbers leave exact zeros.
  Vector<double> treatment_means(treatments);
  for (std::size_t b = 0; b < blocks; ++b) {
    const double* const y = &cells[b * stride * treatments];
    double block_sum = 0;
    for (std::size_t g = 0; g < treatments; ++g) {
      const double own = (y[g] * scale - y[0] * scale) - (cells[g] * scale - cells[0] * scale);
      at(b, g) = own;
      block_sum += own;
    }
    for (std::size_t g = 0; g < treatments; ++g) {
      at(b, g) -= block_sum / treatments;
      treatment_means[g] += at(b, g);
    }
  }
  for (double& mean : treatment_means) mean /= blocks;

  ResidualProducts found{.blocks = static_cast<double>(blocks)};
  for (std::size_t b = 0; b < blocks; ++b) {
    double squares = 0;
    for (std::size_t g = 0; g < treatments; ++g) {
      at(b, g) -= treatment_means[g];
      const double square = std::pow(at(b, g), 2);
      squares += square;
      found.fourths += square * square;
    }
    found.trace += squares;
    found.row_fourths += squares * squares;
  }
  found.square_trace = square_trace_of(residuals.data(), count, length, runner);
  return found;
}

}  // namespace anomd
