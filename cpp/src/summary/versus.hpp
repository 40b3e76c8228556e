// One ordering of a column, from which each group is ranked against the rest, or against a control.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "data/by_group.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/non_zeros.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The values of one group, or of those that it is compared with.
struct Side {
  double size = 0;
  double nonzero =
      0;           ///< How many of the values are stored. The others are a sparse column's zeros.
  double sum = 0;  ///< The sum of the values, times `Versus::scale`.

  Side& operator+=(const Side& other) {
    size += other.size;
    nonzero += other.nonzero;
    sum += other.sum;
    return *this;
  }
};

/// What each group's part is compared with: the control's part, or else the sum of all the others.
/// That sum is added up from both ends, since taking a part from the total could leave no digits.
template <class Part>
Vector<Part> others_of(const Vector<Part>& parts, std::optional<std::size_t> control) {
  if (control && !parts.empty()) return Vector<Part>(parts.size(), parts[*control]);
  Vector<Part> others(parts.size());
  for (std::size_t g = 1; g < parts.size(); ++g) {
    others[g] = others[g - 1];
    others[g] += parts[g - 1];
  }
  Part later{};
  for (std::size_t g = parts.size(); g > 0; --g) {
    others[g - 1] += later;
    later += parts[g - 1];
  }
  return others;
}

/// The rank sums of many comparisons of two samples, one for each group, from a single sort.
class Versus {
 public:
  /// The data are a sparse column. Their `scale` keeps a sum from overflowing.
  Versus(const Grouped& data, double scale, std::optional<std::size_t> control,
         const Runner& runner);

  /// The distinct values of a group and its other side together, ascending.
  [[nodiscard]] Vector<Tie> pooled(std::size_t group);

  /// The same values as two samples, the group's first. They last until the next call.
  [[nodiscard]] Problem pair(std::size_t group);

  double scale;
  std::optional<std::size_t> control;
  // These have an entry for each group. The scores are r = 2·rank − n − 1, among the values of the
  // group and its other side alone.
  Vector<Side> own;
  Vector<Side> other;
  Vector<double> scores;   ///< The group's Σr.
  Vector<double> squares;  ///< The Σr² of both sides.

 private:
  /// The stored values of each group, ascending. They are split when they are first needed.
  const ByGroup& by_group();

  template <bool Control, class Code>
  void sweep(std::span<const Code> codes);

  Buffer<double> values_;      ///< The stored values, ascending.
  Codes codes_;                ///< Their groups.
  Vector<std::size_t> zeros_;  ///< Each group's count of zeros, which are not stored.
  std::optional<ByGroup> by_group_;
  std::optional<NonZeros> pair_;  ///< The rows that the latest `pair` views.
};

}  // namespace anomd
