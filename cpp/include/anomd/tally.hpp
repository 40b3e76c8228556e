// A bounded, mergeable table of counts, for data that arrive in batches or on many machines.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"

namespace anomd {

/// A tally's rows, one for each group and value that it has met. Any analysis that takes counted
/// labels takes them: `oneway(rows.values, rows.labels())`.
struct TallyRows {
  std::vector<double> values;        ///< A missing value is NaN.
  std::vector<std::uint32_t> codes;  ///< A missing label has the code `groups`.
  std::vector<std::uint64_t> counts;
  std::size_t groups = 0;

  /// They refer to these rows, which must outlive them.
  [[nodiscard]] Labels labels() const { return {std::span(codes), groups, counts}; }
};

class HistogramStack;

/// Counts rows by their value and group. It is exact while it has met at most `max_values` distinct
/// finite values. Beyond that it drops the fewest low bits of every value that leave so many bins.
/// A bin stands for the midpoint of the least and the greatest value that it has met, in any group.
/// So no value moves by more than `precision()` times its size, and one that is alone in its bin
/// does not move.
///
/// The tally depends only on the rows that it has met: any order of rows, updates and merges gives
/// the same bits. A call that throws leaves it as it was. Copies are cheap and independent. As with
/// a standard container, many threads may read one, but only one may change it.
class Tally {
 public:
  static constexpr std::size_t default_max_values = 65'536;
  static constexpr std::size_t greatest_max_values = std::size_t{1} << 24U;
  /// The most rows that `rows()` may have. Each takes 16 bytes in the tally.
  static constexpr std::size_t max_cells = 50'000'000;

  /// `max_values` is from 2 to `greatest_max_values`.
  explicit Tally(std::size_t max_values = default_max_values);

  /// Adds some rows, which may be counted, missing or infinite. A code must mean the same group in
  /// every update and every tally that is merged, but `labels.count` may grow. Long batches cost
  /// the least for each row. It throws std::invalid_argument past `max_cells` or `max_total`.
  void update(std::span<const double> values, const Labels& labels,
              const Execution& execution = {});

  /// Merges a tally with the same `max_values`, or throws std::invalid_argument.
  Tally& operator+=(const Tally& other);
  friend Tally operator+(Tally left, const Tally& right) {
    left += right;
    return left;
  }
  bool operator==(const Tally& other) const;

  /// The rows that it has met, with the missing ones.
  [[nodiscard]] std::uint64_t n() const;
  [[nodiscard]] std::size_t max_values() const;
  /// Whether no value was rounded.
  [[nodiscard]] bool exact() const;
  /// The most that rounding has moved any value, as a share of the greater of that value and the
  /// one that stands for it. It is zero if the tally is exact.
  [[nodiscard]] double precision() const;

  /// In the order of the groups, and within each of the values.
  [[nodiscard]] TallyRows rows() const;

  /// Bytes that this release and every later one can read, on any machine.
  [[nodiscard]] std::string to_bytes() const;
  /// Throws std::invalid_argument if the bytes are damaged, or of a later format.
  static Tally from_bytes(std::string_view bytes);

 private:
  std::shared_ptr<const HistogramStack> stack_;
  std::size_t groups_ = 0;
};

}  // namespace anomd
