// A problem's complete rows, with their design and summary.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/complete.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/powers.hpp"
#include "summary/ranks.hpp"
#include "summary/sorted_rows.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// The most values that a table of counts is written out to, for permutation: about 400 MB.
inline constexpr std::size_t most_repeated = 10'000'000;

/// What an analysis reads of a sample.
enum class Reading : std::uint8_t {
  values,  ///< The values must be finite, and blocks are aligned if the options ask for that.
  ranks,   ///< Only the order matters, so infinite values are admitted and nothing is aligned.
};

/// A sample's life has three stages.
///
/// 1. The constructor finds the moments by the cheapest way that the data allow, which is its
///    `Basis`, and sets `status`. Groups can be compared only if that is `Status::ok`.
/// 2. `gather` adds to the summary the passes that an analysis needs. It never repeats a pass, so
///    several analyses can share one sample.
/// 3. Statistics and estimates read the summary. The few that need the rows, their order or the
///    design have them made on first use, and kept.
///
/// Because of that last stage, even a const sample belongs to one thread at a time. It views the
/// problem's data, which must outlive it.
class Sample {
 public:
  /// What the summary was made from.
  enum class Basis : std::uint8_t {
    /// The rows that lack nothing. The moments took passes of their own.
    complete_rows,
    /// A count for each value and group of a rounded column. These take the place of the rows.
    tallies,
    /// The column as it was given, by `summarise_in_order`, which found the rank sums too. The
    /// moments may differ in their last bits from those of `complete_rows`.
    long_column,
    /// Distributed data, of which only the summary is at hand.
    summary_alone,
  };

  /// The needs that are `expected` are not gathered yet, but knowing them can save a pass.
  Sample(const Problem& problem, const Options& options, Reading reading, const Runner& runner,
         Needs expected = {});

  /// A sample of distributed one-way data. Their summary must hold all that will be asked of it.
  Sample(Summary gathered, const Options& options, const Runner& runner);

  /// Adds to the summary what it lacks of `needs`. Sides are counted about the `center`.
  void gather(Needs needs, Center center);

  // What kind of sample this is.

  [[nodiscard]] Basis basis() const { return basis_; }
  [[nodiscard]] bool has_rows() const {
    return basis_ != Basis::summary_alone && summary.moments.n > 0;
  }
  /// A permutation needs the data in memory, with every value written out.
  [[nodiscard]] bool can_permute() const {
    const bool too_many = is_table() && summary.moments.n > most_repeated;
    return !given_.values.empty() && !too_many;
  }
  /// Whether the rows lie in strata that are not all complete blocks.
  [[nodiscard]] bool uneven() const { return designs_[0] && designs_[0]->uneven(); }
  [[nodiscard]] bool stratified() const { return blocks || uneven(); }
  /// Whether the strata are subjects.
  [[nodiscard]] bool of_subjects() const { return given_.of_subjects() && stratified(); }
  /// Whether the design has two groups in the other order. A design puts the smaller group first.
  [[nodiscard]] bool swapped() const {
    return !stratified() && summary.moments.sizes[0] > summary.moments.sizes[1];
  }

  // What is made on first use, and kept.

  /// The complete rows, or a rounded column's tallies.
  [[nodiscard]] const Grouped& rows() const;

  /// Those rows in ascending order.
  const RowOrder& row_order() const;

  /// The first term compares the groups. In blocks, a second compares the blocks within treatments.
  [[nodiscard]] const Design::Shared& design(std::size_t term = 0) const;

  /// Each row's rank score within its stratum. In uneven strata it is divided by the stratum's size
  /// plus one (van Elteren, 1960).
  std::span<const double> rank_scores();

  // What is computed at each call.

  /// Writes each row's rank score among all the rows, times `factor`.
  void pooled_scores(double factor, std::span<double> out) const;

  /// Calls take(scored tie) for each distinct value of the rows, ascending.
  template <class Take>
  void for_each_tie(Pairing pairing, const Take& take) const {
    const TieScorer scorer = tie_scorer(summary, pairing);
    const RowOrder& order = row_order();
    const Labels& labels = rows().labels;
    if (rows().counted()) {
      const auto count_of = [&](std::size_t i) { return count_at(labels, order.tags[i]); };
      scorer.for_each(order.values, count_of, 0, take);
    } else {
      scorer.for_each(order.values, [](std::size_t) { return 1.0; }, 0, take);
    }
  }

  /// The sums of powers of all the values together. Distributed data have them only if they were
  /// ranked.
  [[nodiscard]] Powers powers(Pairing pairing) const;
  [[nodiscard]] bool has_powers() const { return has_rows() || !summary.powers.empty(); }

  /// The rounding in the scaled values, for results that rest on plain sums of them.
  [[nodiscard]] Noise noise() const;

  const Runner& runner;
  const bool blocks = false;  ///< Whether the rows are complete blocks, one after another.
  Status status = Status::ok;
  Summary summary;

  /// The rows in ascending order. They are here if they are counted, or if a need asked for them.
  SortedRows sorted;

  /// The factor by which values were multiplied before they were aligned, lest they overflow.
  double aligned_scale = 1;
  /// Aligned values inherit the rounding of the originals. This is the greatest magnitude of those,
  /// times `aligned_scale`. It is zero if they were exact, or if nothing was aligned.
  double inherited_magnitude = 0;
  /// How the values were stored, before any alignment.
  Rounding original;

 private:
  /// Whether the rows were given with counts, as opposed to the counted zeros of a sparse column.
  [[nodiscard]] bool is_table() const {
    return !given_.labels.row_counts.empty() && !given_.is_sparse();
  }

  Basis summarise(const Options& options, Reading reading, Needs expected);
  void summarise_tallies();
  void summarise_complete(const Options& options, Reading reading);
  void align(Complete& complete, const Options& options);
  void settle_status(const Options& options);

  [[nodiscard]] Needs lacking(Needs needs, Center center) const;
  [[nodiscard]] bool must_order(Needs lacks) const;
  SortedRows* prepare_ordering(Needs needs, std::size_t n);
  RankSums order_rows(Needs needs);
  RankSums rank_sums_in_blocks();
  void score_strata(std::size_t first, std::size_t end);

  Problem given_;
  Basis basis_ = Basis::summary_alone;

  Buffer<double> aligned_;  ///< The aligned values, which `complete_` then views.

  // The caches behind `rows`, `row_order`, `design` and `rank_scores`.
  mutable std::optional<Complete> complete_;
  mutable std::optional<RowOrder> order_;
  mutable std::array<Design::Shared, 2> designs_;
  Buffer<double> scores_;
};

}  // namespace anomd
