// The rows' groups in the order of their values, and what one sweep over them adds to a summary.
#pragma once

#include "ordering/order.hpp"
#include "summary/moments.hpp"

namespace anomd {

/// So many equal values of one group.
struct Tally {
  double value;
  std::uint32_t group;
  std::int64_t count;
};

struct SortedRows {
  SortedRows() = default;
  /// If any of the rows have counts, all must.
  SortedRows(Buffer<double> ascending, Codes groups);
  /// Any rows, in an order that is known.
  SortedRows(Labels labels, const RowOrder& order);
  SortedRows(const Grouped& data, const Runner& runner)
      : SortedRows(data.labels, ordered<std::uint32_t>(data.values, {}, runner)) {}

  Buffer<double> values;  ///< a `Scorer` keeps them only on request
  Codes codes;
  Buffer<std::uint8_t> tied;  ///< whether the next row has the same value

  [[nodiscard]] bool empty() const { return tied.size() == 0; }

  /// Returns a row at which a sweep may start, because no group has yet passed its `most` values.
  /// The rows before it are added to `passed`.
  std::size_t skip(std::span<const std::size_t> most, Vector<std::size_t>& passed) const;

  /// Calls visit(tie) for each distinct value from row `first`, until it returns false.
  /// A tie has one tally for each of its groups; their `value` is zero unless values were kept.
  template <class Visit>
  void for_each_tie(std::size_t groups, const Visit& visit, std::size_t first = 0) const {
    Vector<Tally> tie;
    Vector<std::uint32_t> places(groups);
    const std::uint8_t* const continues = tied.data();
    codes.visit([&](auto own) {
      const auto tally_at = [own, kept = values.data(),
                             counts = std::span(codes.row_counts)](std::size_t i) {
        return Tally{kept != nullptr ? kept[i] : 0, own[i],
                     counts.empty() ? 1 : std::int64_t(counts[i])};
      };
      for (std::size_t i = first; i < own.size(); ++i) {
        if (continues[i] == 0) {
          const Tally one = tally_at(i);
          if (!visit(std::span<const Tally, 1>(&one, 1))) return;
          continue;
        }
        for (tie.clear(); tie.empty() || continues[i - 1] != 0; ++i) {
          const Tally next = tally_at(i);
          std::uint32_t& place = places[next.group];
          if (place < tie.size() && tie[place].group == next.group) {
            tie[place].count += next.count;
          } else {
            place = tie.size();
            tie.push_back(next);
          }
        }
        --i;
        if (!visit(std::span<const Tally>(tie))) return;
      }
    });
  }
};

/// NaN where the rows do not reach.
struct MedianRange {
  Extent middles{undefined, undefined};  ///< the two middle values, equal in a group of odd size
  Extent ends{undefined, undefined};

  [[nodiscard]] double median() const { return std::midpoint(middles.low, middles.high); }
};

/// Each group's exact median, and the order statistics that each miss the true median with a chance
/// of at most `risk`. The rows need their values. `passed` counts each group's that precede them.
Vector<MedianRange> median_ranges(const SortedRows& rows, std::span<const std::size_t> sizes,
                                  double risk = 0.5, Vector<std::size_t> passed = {});

/// The least, over trial values m, of Σ z², where z = 2·max(0, #(y < m) − n/2, n/2 − #(y ≤ m))/√n
/// is a group's sign statistic for the median m. `before` counts each group's values that precede
/// these rows.
double least_sign_squares(const SortedRows& rows, std::span<const std::size_t> sizes,
                          Vector<std::size_t> before = {});

/// One group's sums for the influence of its values on ANOMD's between part and total. With H the
/// pooled mid-distribution function, D the running sum of δ/n and L that of the centred values y/n,
/// a value has x = y − δ, b = δ·H − D and t = 2·(y·(2H − 1) − 2L).
struct Influence {
  enum Term : std::uint8_t { h, hx, b, t, xb, xt, bb, bt, tt, xx };
  std::array<double, 10> sums{};

  Influence& operator+=(const Influence& other) {
    simd::add_to(sums, other.sums);
    return *this;
  }
};

/// The rows need their values. `sum_before` is that of the centred values that precede them.
Vector<Influence> influences_of(const SortedRows& rows, const Moments& moments,
                                std::span<const std::size_t> before, double sum_before);

/// The tallies of a rounded column, a counted row for each value and group; or none, if the values
/// are infinite, or too varied for counting to beat sorting. Rows may be missing, and are left out.
/// They add to at most `max_values`.
SortedRows count_few(const Grouped& data, const Runner& runner);

}  // namespace anomd
