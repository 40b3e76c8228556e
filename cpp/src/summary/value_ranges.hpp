// How distributed data are cut into ranges of values, each of which is ranked alone.
#pragma once

#include <cstddef>

#include "data/grouped.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"

namespace anomd {

/// The survey gathers the `sample`, `cut` turns that into `splitters`, and the next pass counts the
/// values between those.
struct ValueRanges {
  Vector<Tie> sample;        ///< Sampled values, each with the number that it stands for.
  Vector<double> splitters;  ///< The least value of each range but the first.
  /// A row for each range, with a count for each group or else one for all.
  Vector<std::size_t> counts;
  /// Each range's sum of value·scale − pivot. It is kept only beside counts by group.
  Vector<double> sums;

  /// Replaces the sample of `n` values by the splitters of about so many `ranges` of equal size.
  void cut(std::size_t ranges, std::size_t n);

  /// One piece's share of the `counts` and `sums`. The `moments` are those of all the data.
  [[nodiscard]] ValueRanges count(const Grouped& piece, const Moments& moments,
                                  bool by_group) const;

  /// The length of a row of `counts`.
  [[nodiscard]] std::size_t width() const { return counts.size() / (splitters.size() + 1); }
  /// How many values a range has.
  [[nodiscard]] std::size_t size(std::size_t range) const;
  /// The sum of the rows of `counts` that precede a range.
  [[nodiscard]] Vector<std::size_t> counts_before(std::size_t range) const;
  /// The sum of the `sums` that precede a range.
  [[nodiscard]] double sum_before(std::size_t range) const;
  /// The ends of a range, given those of `all` the data.
  [[nodiscard]] Extent ends(std::size_t range, Extent all) const;

  void pool(const ValueRanges& piece) {
    sample.insert(sample.end(), piece.sample.begin(), piece.sample.end());
  }
  ValueRanges& operator+=(const ValueRanges& other) {
    add_each(counts, other.counts);
    add_each(sums, other.sums);
    return *this;
  }
  static auto stored(auto& self) {
    return std::tie(self.sample, self.splitters, self.counts, self.sums);
  }
};

}  // namespace anomd
