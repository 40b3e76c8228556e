// A total dispersion Σ w·y, split along the terms of a design.
#pragma once

#include <span>
#include <vector>

#include "measures/measure.hpp"
#include "summary/sample.hpp"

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

  Scores& operator+=(const Scores& b) {
    return *this = {ww + b.ww, wy + b.wy, yy + b.yy, w4 + b.w4, y4 + b.y4};
  }
};

/// One term's sum, Σ w·(its level's centre − the pooled centre).
struct Part {
  double sum = 0;
  Scores scores;
  double farthest_median = 0;  ///< from the pooled one
};

/// All sums are of scaled values.
class Partition {
 public:
  Partition(Sample& sample, const Dispersion& measure, Center center);

  /// Each row's weight. Without strata they are not needed unless labels are permuted.
  std::span<const double> weights();

  Sample& sample;
  const Dispersion& measure;
  Center center;
  double pooled_center = 0;
  std::vector<Part> parts;  ///< one for each term
  double within = 0;
  double total = 0;
  /// Of the data that the values were derived from, where their rounding counts.
  double magnitude = 0;

 private:
  void split_groups();
  void split_blocks();

  Buffer<double> weights_;
};

}  // namespace anomd
