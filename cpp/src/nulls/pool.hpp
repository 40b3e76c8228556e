// The observations, ranked once and laid out for permutation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/longest_run.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// A permutation rearranges the pool's `slots`, each of which names an observation. The layout
/// depends on the values and not on the order of their rows, and therefore so do the draws.
struct Pool {
  Pool() = default;

  /// The pool for one `term` of the sample's design. The observations ascend in y, and `rows` has
  /// the row of the sample that each came from.
  Pool(const Sample& sample, std::size_t term, std::span<const Observation> ascending,
       std::span<const std::uint32_t> rows);

  /// Puts back the copies that were `omitted`.
  void expand();

  /// Subtracts each stratum's mean, which adds nothing but rounding error to a statistic about the
  /// mean. Afterwards every slot has an observation of its own.
  void centre();

  /// A different rank for each slot, counted from 0, even where observations tie. The pool must not
  /// be centred.
  [[nodiscard]] Vector<std::uint32_t> ranks() const;

  /// The longest run of equal observations among a stratum's slots.
  [[nodiscard]] EqualRun commonest(std::size_t stratum) const;

  /// The median of a level whose middle observations have these indices.
  [[nodiscard]] double median(std::size_t low, std::size_t high) const {
    return (observations[low].y + observations[high].y) / 2;
  }

  /// Each stratum's cells ascend in size. Uneven strata that no permutation changes are left out.
  Design::Shared design;
  /// These ascend in y until they are centred, so a level's median is found among their indices.
  Buffer<Observation> observations;
  /// Indices of observations, one stratum after another. Equal observations all have the index of
  /// the first of them.
  Vector<std::uint32_t> slots;
  /// Values of the statistic that are this close count as ties.
  double tolerance = 0;
  /// A hash of which ranks the observed levels hold; see `Statistic::salt`.
  std::uint64_t salt = 0;

  /// If one observation makes up most of a table of counted rows, it is stored only once. `omitted`
  /// is the number of its other copies, and `common` is its index.
  std::size_t omitted = 0;
  std::uint32_t common = 0;

 private:
  [[nodiscard]] std::span<const std::uint32_t> slots_of(std::size_t stratum) const {
    return std::span(slots).subspan(design->start(stratum), design->width(stratum) - omitted);
  }
  void sort_strata();
};

}  // namespace anomd
