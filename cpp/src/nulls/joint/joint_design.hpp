// The design that many columns share, when all of them get the same permutations of the rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "designs/design.hpp"
#include "designs/inverse.hpp"
#include "designs/strata.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/fitted/traces.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Its rows are those of the `Strata`, in their sorted order. A column gives each row a weight and
/// a value, both centred within strata. Its between part is Σ Σw·Σy/n over the levels of one
/// stratum, and Q_w'·C⁺·Q_y in several, as in `StrataSums`.
class JointDesign {
 public:
  JointDesign(const Strata& strata, const Runner& runner);

  [[nodiscard]] bool stratified() const { return design->strata > 1; }

  /// A column's between part, as the rows were observed.
  [[nodiscard]] double between(std::span<const Observation> column) const;

  /// The exact mean and variance of that part under permutation. The third moment is not found.
  [[nodiscard]] NullMoments moments(std::span<const Observation> column,
                                    const Runner& runner) const;

  Design::Shared design;
  Vector<std::uint32_t> levels;  ///< each row's level, as it was observed
  GeneralisedInverse inverse;    ///< C⁺, if there are several strata

 private:
  /// The sum over the strata of each one's C, times its factor.
  [[nodiscard]] Laplacian matrix(std::span<const double> factors) const;
  [[nodiscard]] Traces traces_within(std::size_t stratum, std::span<const double> entries) const;
  [[nodiscard]] double variance_across(std::span<const Scores> scores, const Runner& runner) const;

  /// The between part is w'·B·y. For each stratum, these are the traces of its own block of B, as
  /// far as the variance reads them.
  Vector<Traces> traces_;
};

}  // namespace anomd
