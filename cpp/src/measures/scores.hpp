// A weight with its value, and sums of their products.
#pragma once

namespace anomd {

struct Observation {
  double w;  ///< The weight.
  double y;  ///< The value.

  bool operator==(const Observation&) const = default;
  Observation& operator+=(Observation b) {
    w += b.w;
    y += b.y;
    return *this;
  }
  Observation operator+(Observation b) const { return {w + b.w, y + b.y}; }
  Observation operator-(Observation b) const { return {w - b.w, y - b.y}; }
  Observation operator*(double factor) const { return {w * factor, y * factor}; }
};

/// Sums of products of the weights w and the values y, both centred within a term's strata. About
/// the median, y is the indicator of the upper half.
struct Scores {
  double ww = 0;  ///< Σw²
  double wy = 0;  ///< Σw·y
  double yy = 0;  ///< Σy²
  double w4 = 0;  ///< Σw⁴
  double y4 = 0;  ///< Σy⁴

  void add(Observation own, double count = 1) {
    const auto [w, y] = own;
    const auto [cw, cy] = own * count;
    *this += {cw * w, cw * y, cy * y, (cw * w) * (w * w), (cy * y) * (y * y)};
  }

  Scores& operator+=(const Scores& b) {
    ww += b.ww;
    wy += b.wy;
    yy += b.yy;
    w4 += b.w4;
    y4 += b.y4;
    return *this;
  }
};

}  // namespace anomd
