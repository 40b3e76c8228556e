// Algebra on cells, and on the groups that strata link.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

double inner(std::span<const double> a, std::span<const double> b);

/// A matrix of sums of products, as L·D·L'. The columns keep their order, so that each is measured
/// after those before it. One that they determine is dropped, and has the coefficient zero.
class Factorised {
 public:
  Factorised() = default;
  /// A column is dropped if at most this `share` of its sum of squares is its own.
  Factorised(std::size_t size, std::vector<double> entries, const Runner& runner, double share = 0);

  /// What the earlier columns leave of a column's sum of squares; zero if it was dropped.
  [[nodiscard]] double pivot(std::size_t i) const { return factors_[i * size_ + i]; }

  /// Applies the inverse of L, or that of D·L', in place. One and then the other solves.
  void forward(std::span<double> vector) const;
  void backward(std::span<double> vector) const;

  [[nodiscard]] Vector<double> inverse(const Runner& runner) const;

 private:
  std::size_t size_ = 0;
  std::vector<double> factors_;  ///< L below the diagonal, row by row, and D on it
};

/// A covariate is taken as determined by other columns if they leave less than this share of it.
inline constexpr double least_own_share = 1e-11;

/// The matrices take G² memory and G³ time.
inline constexpr std::size_t max_linked_groups = 2000;

/// A symmetric matrix of G × G whose rows sum to zero, such as C = diag(n) − Σ n_sg·n_sh/n_s.
using Laplacian = Vector<double>;

/// For each group, the first of those that it is linked to by some chain.
Vector<std::uint32_t> linked_sets(const Laplacian& matrix, std::size_t groups);

/// A generalised inverse of a Laplacian, which on contrasts acts as its pseudo-inverse.
class GeneralisedInverse {
 public:
  GeneralisedInverse() = default;
  GeneralisedInverse(const Laplacian& matrix, std::size_t groups, const Runner& runner);

  /// a'C⁺b, where each group's entry has a as its `w` and b as its `y`.
  template <class Entries>
  [[nodiscard]] double form(const Entries& entries) const {
    double sum = 0;
    const double* row = inverse_.data();
    for (const std::uint32_t g : free_) {
      double product = 0;
      for (const std::uint32_t h : free_) product += *row++ * entries[h].y;
      sum += entries[g].w * product;
    }
    return sum;
  }

  /// tr(C⁺V), for a Laplacian with no other links.
  [[nodiscard]] double trace(const Laplacian& other) const;
  /// tr((C⁺V)²).
  [[nodiscard]] double square_trace(const Laplacian& other, const Runner& runner) const;

  [[nodiscard]] std::size_t rank() const { return free_.size(); }

  Vector<std::uint32_t> components;  ///< see `linked_sets`

 private:
  Vector<std::uint32_t> free_;  ///< the groups but the first of each component
  Vector<double> inverse_;      ///< of the matrix on those
};

}  // namespace anomd
