// Algebra on the groups that strata link. Two groups are linked if some stratum has them both.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// For G groups, the matrices take G² memory and G³ time.
inline constexpr std::size_t max_linked_groups = 2000;

/// A symmetric matrix of G × G whose rows sum to zero, such as C = diag(n) − Σ n_sg·n_sh/n_s.
using Laplacian = Vector<double>;

/// For each group, the first of the groups that some chain of links joins it to.
Vector<std::uint32_t> linked_sets(const Laplacian& matrix, std::size_t groups);

/// A generalised inverse of a Laplacian, which on contrasts acts as its pseudo-inverse.
class GeneralisedInverse {
 public:
  GeneralisedInverse() = default;
  GeneralisedInverse(const Laplacian& matrix, std::size_t groups, const Runner& runner);

  /// The bilinear form a'C⁺b. Each group's entry holds its part of a as `w`, and of b as `y`.
  template <class Entries>
  [[nodiscard]] double form(const Entries& entries) const {
    double sum = 0;
    const double* row = inverse_.data();
    for (const std::uint32_t g : free_) {
      double product = 0;
      for (std::size_t j = 0; j < rank(); ++j) product += row[j] * entries[free_[j]].y;
      row += rank();
      sum += entries[g].w * product;
    }
    return sum;
  }

  /// The matrix itself, of G × G, row by row.
  [[nodiscard]] Vector<double> entries() const;

  /// The trace of C⁺V, where V is a Laplacian that has no links beyond those of C.
  [[nodiscard]] double trace(const Laplacian& other) const;
  /// The trace of (C⁺V)², for the same kind of V.
  [[nodiscard]] double square_trace(const Laplacian& other, const Runner& runner) const;

  [[nodiscard]] std::size_t rank() const { return free_.size(); }

  Vector<std::uint32_t> components;  ///< the matrix's `linked_sets`

 private:
  Vector<std::uint32_t> free_;  ///< all the groups but the first of each component
  Vector<double> inverse_;      ///< the inverse of the matrix on the free groups
};

}  // namespace anomd
