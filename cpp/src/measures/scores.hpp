// A weight with its value, and sums of their products.
#pragma once

#include "runtime/standard.hpp"

namespace anomd {

struct Observation {
  double w;
  double y;

  bool operator==(const Observation&) const = default;
  Observation& operator+=(Observation b) { return *this = *this + b; }
  Observation operator+(Observation b) const { return {w + b.w, y + b.y}; }
  Observation operator-(Observation b) const { return {w - b.w, y - b.y}; }
  Observation operator*(double factor) const { return {w * factor, y * factor}; }
};

/// Sums of products of the weights w and the values y, both centred within a term's strata. About
/// the median, y is the indicator of the upper half.
struct Scores {
  double ww = 0;
  double wy = 0;
  double yy = 0;
  double w4 = 0;
  double y4 = 0;

  void add(Observation own, double count = 1) {
    const auto [w, y] = own;
    const auto [cw, cy] = own * count;
    *this += {cw * w, cw * y, cy * y, (cw * w) * (w * w), (cy * y) * (y * y)};
  }

  Scores& operator+=(const Scores& b) {
    return *this = {ww + b.ww, wy + b.wy, yy + b.yy, w4 + b.w4, y4 + b.y4};
  }
};

}  // namespace anomd
