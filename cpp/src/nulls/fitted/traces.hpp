// The sums that the permutation moments read of a matrix.
//
// A statistic about the mean is Σ A_ij·B_ij, where A is made of the data and B of the design, and
// permutation reorders the rows and columns of one of them. Neither n × n matrix is ever formed.
#pragma once

#include <cstddef>
#include <span>

#include "measures/scores.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// Sums of wᵃ·yᵇ over centred observations, each named by its factors.
struct PowerSums {
  double n = 0;
  double ww = 0, wy = 0, yy = 0;
  double www = 0, wwy = 0, wyy = 0, yyy = 0;
  double wwwy = 0, wwyy = 0, wyyy = 0, wwwyyy = 0;

  /// Adds `count` copies of an observation, whose w and y are multiplied by those of `unit`.
  void add(Observation own, Observation unit, double count = 1) {
    const double w = own.w * unit.w;
    const double y = own.y * unit.y;
    const double w2 = count * w * w;
    const double y2 = count * y * y;
    const double product = w * y;
    n += count;
    ww += w2;
    wy += count * product;
    yy += y2;
    www += w2 * w;
    wwy += w2 * y;
    wyy += y2 * w;
    yyy += y2 * y;
    wwwy += w2 * product;
    wwyy += w2 * y * y;
    wyyy += y2 * product;
    wwwyyy += w2 * y * y * product;
  }
};

/// What the moments read of a symmetric n × n matrix A whose rows sum to zero. Here δ is its
/// diagonal less that diagonal's mean.
struct Traces {
  double trace;             ///< tr A
  double square_trace;      ///< tr A²
  double cube_trace;        ///< tr A³
  double entry_cubes;       ///< Σ A_ij³
  double diagonal_squares;  ///< Σ δ²
  double diagonal_cubes;    ///< Σ δ³
  double diagonal_by_rows;  ///< Σ δ_i·(A²)_ii
  double diagonal_form;     ///< δ'Aδ
};

/// The traces of the data's matrix, (wy' + yw')/2.
Traces traces_of_products(const PowerSums& s);

/// The traces of the energy statistic's matrix, with the sample's values multiplied by `unit`.
Traces traces_of_distances(const Sample& sample, double unit);

/// The traces of the design's matrix, which projects on the contrasts between groups of these
/// sizes. They hold `n` values in all.
Traces traces_of_contrasts(std::span<const std::size_t> sizes, double n);

}  // namespace anomd
