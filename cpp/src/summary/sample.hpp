// A problem's complete rows, with their design and summary.
#pragma once

#include "data/complete.hpp"
#include "designs/design.hpp"
#include "summary/summary.hpp"

namespace anomd {

/// The most values that a table of counts is written out to, for permutation: about 400 MB.
inline constexpr std::size_t most_repeated = 10'000'000;

class Sample {
 public:
  /// With `ranks_only`, infinite values are admitted and blocks are not aligned. What will be
  /// gathered may be `expected`, to save passes.
  Sample(const Problem& problem, const Options& options, bool ranks_only, const Runner& runner,
         Needs expected = {});

  /// One-way data that are elsewhere. Their summary must hold their tallies, or else all that
  /// will be asked of it.
  Sample(Summary gathered, const Options& options, const Runner& runner);

  /// Adds to the summary what it lacks of `needs`.
  void gather(Needs needs, Center center);

  /// The complete rows, or a rounded column's tallies. A long column's are found when first needed.
  [[nodiscard]] const Grouped& rows() const;

  /// The stored rows in ascending order, which are found once.
  const RowOrder& row_order() const;

  /// Calls take(scored tie) for each distinct value of the rows, ascending.
  template <class Take>
  void for_each_tie(Pairing pairing, const Take& take) const {
    const TieScorer scorer = tie_scorer(summary, pairing);
    const RowOrder& order = row_order();
    const Labels& labels = rows().labels;
    if (rows().counted()) {
      scorer.for_each(
          order.values, [&](std::size_t i) { return count_at(labels, order.tags[i]); }, 0, take);
    } else {
      scorer.for_each(order.values, [](std::size_t) { return 1.0; }, 0, take);
    }
  }

  /// Of all the values together. Data that are elsewhere have them only if they were ranked.
  [[nodiscard]] Powers powers(Pairing pairing) const;
  [[nodiscard]] bool has_powers() const { return has_rows() || !summary.powers.empty(); }

  /// Writes each row's rank score among all the rows, times `factor`.
  void pooled_scores(double factor, std::span<double> out) const;

  /// Each row's rank score within its stratum. In uneven strata it is divided by the stratum's size
  /// plus one (van Elteren, 1960).
  std::span<const double> rank_scores();

  [[nodiscard]] bool has_rows() const {
    return (complete_ || !given_.values.empty()) && summary.moments.n > 0;
  }
  /// A permutation needs the data in memory, with every value written out.
  [[nodiscard]] bool can_permute() const {
    return !given_.values.empty() && (!is_table() || summary.moments.n <= most_repeated);
  }
  [[nodiscard]] bool uneven() const { return designs_[0] && designs_[0]->uneven(); }
  [[nodiscard]] bool stratified() const { return blocks || uneven(); }
  /// Whether its strata are subjects.
  [[nodiscard]] bool of_subjects() const { return given_.subjects && stratified(); }

  /// Of its scaled values, for results that rest on plain sums of them.
  [[nodiscard]] Noise noise() const;

  /// The first term compares the groups. In blocks, a second compares the blocks within treatments.
  [[nodiscard]] const Design::Shared& design(std::size_t term = 0) const;

  /// Whether the design has two groups in the other order, the second being the smaller.
  [[nodiscard]] bool swapped() const {
    return !stratified() && summary.moments.sizes[0] > summary.moments.sizes[1];
  }

  const Runner& runner;
  bool blocks = false;  ///< the rows are complete blocks, one after another
  Summary summary;
  bool summed_in_order = false;  ///< see `summarise_in_order`
  SortedRows sorted;
  Status status = Status::ok;

  // Aligned values are scaled, lest they overflow, and inherit the rounding of the originals.
  double aligned_scale = 1;
  double inherited_magnitude = 0;
  Rounding original;

 private:
  [[nodiscard]] bool is_table() const {
    return !given_.labels.row_counts.empty() && !given_.sparse;
  }
  bool summarise_as_given(Needs expected);
  void summarise_tallies();
  void summarise_complete(const Options& options, bool ranks_only);
  void settle_status(const Options& options);
  SortedRows* make_room(Needs needs, std::size_t n);

  Problem given_;
  mutable std::optional<Complete> complete_;
  mutable std::array<Design::Shared, 2> designs_;
  mutable std::optional<RowOrder> order_;
  Buffer<double> aligned_;
  Buffer<double> scores_;
};

}  // namespace anomd
