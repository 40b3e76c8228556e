// Solving the normal equations of least squares, where some columns may be redundant.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The inner product, over the length of `a`.
double inner(std::span<const double> a, std::span<const double> b);

/// A matrix of sums of products, as L·D·L'. The columns keep their order, so that each is measured
/// after those before it. A column that the earlier ones determine is dropped, and has the
/// coefficient zero.
class Factorised {
 public:
  Factorised() = default;
  /// A column is dropped if at most this `share` of its sum of squares is its own.
  Factorised(std::size_t size, std::vector<double> entries, const Runner& runner, double share = 0);

  /// What the earlier columns leave of a column's sum of squares; zero if it was dropped.
  [[nodiscard]] double pivot(std::size_t i) const { return factors_[i * size_ + i]; }

  /// Applies the inverse of L, in place.
  void forward(std::span<double> vector) const;
  /// Applies the inverse of D·L', in place. After `forward`, that solves the equations.
  void backward(std::span<double> vector) const;

  [[nodiscard]] Vector<double> inverse(const Runner& runner) const;

 private:
  std::size_t size_ = 0;
  std::vector<double> factors_;  ///< L below the diagonal, row by row, and D on it
};

/// A covariate is taken as determined by other columns if they leave less than this share of it.
inline constexpr double least_own_share = 1e-11;

}  // namespace anomd
