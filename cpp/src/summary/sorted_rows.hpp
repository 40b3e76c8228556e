// The rows' groups in the order of their values, to be swept one tie at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// So many equal values of one group.
struct TiedRows {
  double value;
  std::uint32_t group;
  std::int64_t count;
};

struct SortedRows {
  SortedRows() = default;
  /// If any of the rows have counts, all must.
  SortedRows(Buffer<double> ascending, Codes groups);
  /// Rows with these `labels`, whose `order` is known.
  SortedRows(Labels labels, const RowOrder& order);
  SortedRows(const Grouped& data, const Runner& runner)
      : SortedRows(data.labels, ordered<std::uint32_t>(data.values, {}, runner)) {}

  Buffer<double> values;      ///< They may be absent, since a `Scorer` keeps them only on request.
  Codes codes;                ///< Each row's group, and its count if it has one.
  Buffer<std::uint8_t> tied;  ///< Whether the next row has the same value.

  [[nodiscard]] bool empty() const { return tied.size() == 0; }

  /// Skips rows that a sweep need not read, because no group has yet passed its `most` values.
  /// Returns the first row that is left, and adds those before it to each group's `passed`.
  std::size_t skip(std::span<const std::size_t> most, Vector<std::size_t>& passed) const;

  /// Calls visit(tie) for each distinct value from row `first`, until it returns false.
  /// A tie has one tally for each of its groups; their `value` is zero unless values were kept.
  template <class Visit>
  void for_each_tie(std::size_t groups, const Visit& visit, std::size_t first = 0) const {
    Vector<TiedRows> tie;
    // Where each group's tally lies in `tie`. An entry may be left from an earlier tie.
    Vector<std::uint32_t> places(groups);
    const std::uint8_t* const continues = tied.data();
    codes.visit([&](auto own) {
      const auto tally_at = [own, kept = values.data(),
                             counts = std::span(codes.row_counts)](std::size_t i) {
        return TiedRows{kept != nullptr ? kept[i] : 0, own[i],
                        counts.empty() ? 1 : std::int64_t(counts[i])};
      };
      const auto add_to_tie = [&](const TiedRows next) {
        std::uint32_t& place = places[next.group];
        const bool has_tally = place < tie.size() && tie[place].group == next.group;
        if (has_tally) {
          tie[place].count += next.count;
        } else {
          place = tie.size();
          tie.push_back(next);
        }
      };
      for (std::size_t i = first; i < own.size(); ++i) {
        if (continues[i] == 0) {
          // A span of fixed size lets the compiler drop the visitor's loops.
          const TiedRows one = tally_at(i);
          if (!visit(std::span<const TiedRows, 1>(&one, 1))) return;
          continue;
        }
        tie.clear();
        for (;; ++i) {
          add_to_tie(tally_at(i));
          if (continues[i] == 0) break;
        }
        if (!visit(std::span<const TiedRows>(tie))) return;
      }
    });
  }
};

}  // namespace anomd
