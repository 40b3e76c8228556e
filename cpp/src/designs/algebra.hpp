// Algebra on cells, and on the groups that strata link. Boost's uBLAS stays in the one source file.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A symmetric matrix as L·D·L'. There is no pivoting, so the matrix must be positive definite up
/// to its first tiny pivot.
class Factorised {
 public:
  Factorised(std::size_t size, std::vector<double> entries);

  [[nodiscard]] double pivot(std::size_t i) const;

  /// Applies the inverse of L, or that of D·L', in place. One and then the other solves.
  void forward(std::span<double> vector) const;
  void backward(std::span<double> vector) const;

 private:
  struct Storage;
  std::shared_ptr<Storage> storage_;
};

/// The matrices take G² memory and G³ time.
inline constexpr std::size_t max_linked_groups = 2000;

/// A symmetric matrix of G × G whose rows sum to zero, such as C = diag(n) − Σ n_sg·n_sh/n_s.
using Laplacian = Vector<double>;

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

  /// For each group, the first of those that it is linked to by some chain.
  Vector<std::uint32_t> components;

 private:
  Vector<std::uint32_t> free_;  ///< the groups but the first of each component
  Vector<double> inverse_;      ///< of the matrix on those
};

}  // namespace anomd
