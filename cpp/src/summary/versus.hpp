// One ordering of a column, from which each group is ranked against the rest, or against a control.
#pragma once

#include "data/problem.hpp"

namespace anomd {

/// The values of one group, or of those that it is compared with.
struct Side {
  double size = 0;
  double nonzero = 0;
  double sum = 0;  ///< times `Versus::scale`

  Side& operator+=(const Side& other) {
    return *this = {size + other.size, nonzero + other.nonzero, sum + other.sum};
  }
};

/// For each part, the control or all the others. Taking it from the total could leave no digits.
template <class Part>
Vector<Part> others_of(const Vector<Part>& parts, std::optional<std::size_t> control) {
  if (control && !parts.empty()) return Vector<Part>(parts.size(), parts[*control]);
  Vector<Part> others(parts.size());
  for (std::size_t g = 1; g < parts.size(); ++g) (others[g] = others[g - 1]) += parts[g - 1];
  Part later{};
  for (std::size_t g = parts.size(); g-- > 0; later += parts[g]) others[g] += later;
  return others;
}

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
  Vector<Side> own;
  Vector<Side> other;
  /// A group's Σr, and the Σr² of both sides, with r = 2·rank − n − 1 among just those.
  Vector<double> scores;
  Vector<double> squares;

 private:
  const ByGroup& by_group();

  template <bool Control, class Code>
  void sweep(std::span<const Code> codes);

  Buffer<double> values_;  ///< ascending
  Codes codes_;
  Vector<std::size_t> zeros_;
  std::optional<ByGroup> by_group_;
  std::optional<NonZeros> pair_;
};

}  // namespace anomd
