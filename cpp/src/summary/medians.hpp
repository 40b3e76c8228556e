// Each group's median, and the order statistics that bound it.
#pragma once

#include <cstddef>
#include <numeric>
#include <span>

#include "anomd/result.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

/// One group's order statistics. Any that lie outside the rows that were swept are NaN.
struct MedianRange {
  Extent middles{undefined, undefined};  ///< The two middle values, equal if the size is odd.
  Extent ends{undefined, undefined};     ///< The ends of the median's interval.

  [[nodiscard]] double median() const { return std::midpoint(middles.low, middles.high); }
};

/// At this risk, a median's interval shrinks to its middle values.
inline constexpr double even_risk = 0.5;

/// Each group's exact median, and the order statistics that each miss the true median with a chance
/// of at most `risk`. The rows need their values. Where they are one range of the data, `passed`
/// counts each group's values that precede them.
Vector<MedianRange> median_ranges(const SortedRows& rows, std::span<const std::size_t> sizes,
                                  double risk = even_risk, Vector<std::size_t> passed = {});

/// The groups' medians as a part of a summary. It keeps both middle values of each, since they may
/// lie in different ranges of distributed data.
class Medians {
 public:
  Medians() = default;
  explicit Medians(Vector<MedianRange> ranges);

  [[nodiscard]] bool empty() const { return values_.empty(); }
  [[nodiscard]] double operator[](std::size_t group) const { return values_[group]; }
  [[nodiscard]] const Vector<double>& values() const { return values_; }

  /// Takes the middle values that another range of the data holds.
  Medians& operator+=(const Medians& other);
  static auto stored(auto& self) { return std::tie(self.ranges_, self.values_); }

 private:
  Vector<MedianRange> ranges_;
  Vector<double> values_;  ///< The midpoint of each group's middle values.
};

}  // namespace anomd
