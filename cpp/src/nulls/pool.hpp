// The observations, ranked once and laid out for permutation.
#pragma once

#include "measures/scores.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The first place and the length of the first longest run among `n` sorted items, each at(i).
template <class At>
std::pair<std::size_t, std::size_t> longest_run(std::size_t n, const At& at) {
  std::size_t first = 0;
  std::size_t length = 0;
  for (std::size_t i = 0; i < n; ++i) {
    if (at(i) == at(i - length)) first = i - length++;
  }
  return {first, length};
}

/// The layout depends on the values and not on their row order, and so then do the draws.
struct Pool {
  Pool() = default;

  /// The observations ascend in y, and are those of these `rows` of the sample.
  Pool(const Sample& sample, std::size_t term, std::span<const Observation> ascending,
       std::span<const std::uint32_t> rows);

  /// Puts back what was omitted.
  void expand();

  /// A stratum's mean adds nothing to a statistic about the mean but rounding error.
  void centre();

  /// For each slot of a pool that is not centred, a rank of its own from 0, whatever the ties.
  [[nodiscard]] Vector<std::uint32_t> ranks() const;

  /// The longest run of equal observations in a stratum: its first place there, and its length.
  [[nodiscard]] std::pair<std::size_t, std::size_t> commonest(std::size_t stratum) const;

  /// The median of a level whose middle observations have these indices.
  [[nodiscard]] double median(std::size_t low, std::size_t high) const {
    return (observations[low].y + observations[high].y) / 2;
  }

  /// Each stratum's cells ascend in size. Uneven strata that no permutation changes are left out.
  Design::Shared design;
  /// They ascend in y until they are centred, so a level's median is found among their indices.
  Buffer<Observation> observations;
  /// Indices of observations, one stratum after another. Equal ones all have the first's index.
  Vector<std::uint32_t> slots;
  /// Values of the statistic this close are ties.
  double tolerance = 0;
  /// A hash of which ranks the observed levels hold; see `Statistic::salt`.
  std::uint64_t salt = 0;

  /// Counted rows leave out this many copies of one observation, if it is most of them.
  std::size_t omitted = 0;
  std::uint32_t common = 0;

 private:
  [[nodiscard]] std::span<const std::uint32_t> stratum(std::size_t u) const {
    return std::span(slots).subspan(design->start(u), design->width(u) - omitted);
  }
  void sort_strata();
};

}  // namespace anomd
