// How far rounding may have moved a number. Whatever treats near-ties as ties starts from here.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <span>

#include "runtime/runner.hpp"

namespace anomd {

/// The relative error allowed to one operation on doubles.
inline constexpr double arithmetic_rounding = std::numeric_limits<double>::epsilon();

/// The relative error of a value that was stored as a float.
inline constexpr double single_rounding = 0x1p-24;

/// Whole numbers are taken as exact. Any other value may be a decimal that was rounded when stored.
inline bool is_whole(double value) {
  return std::abs(value) <= 0x1p53 && value == std::floor(value);
}

/// The error of one value from data stored with precision `epsilon`. Where floats and doubles are
/// mixed, a value that no float holds was one of the doubles.
inline double stored_error(double value, double epsilon) {
  const bool fits_float =
      std::abs(value) <= std::numeric_limits<float>::max() && value == static_cast<float>(value);
  const double own_epsilon = fits_float ? epsilon : std::min(epsilon, arithmetic_rounding);
  return is_whole(value) ? 0 : std::abs(value) * own_epsilon;
}

/// How a column was stored.
struct Rounding {
  double epsilon = arithmetic_rounding;
  std::span<const double> values;
  /// The column has other values elsewhere, and one of those is not whole.
  bool fractional = false;

  /// The relative error of the values, which is zero if they are all whole. Finding that out reads
  /// them all, so ask only when the answer matters.
  [[nodiscard]] double stored() const {
    // Beyond this every float is whole, whatever number it stands for.
    const double largest = epsilon > arithmetic_rounding ? 1 / epsilon : HUGE_VAL;
    const auto is_exact = [=](double value) {
      return (is_whole(value) && std::abs(value) <= largest) || std::isnan(value);
    };
    return !fractional && std::ranges::all_of(values, is_exact) ? 0 : epsilon;
  }
};

/// The roundings that a short formula may pile up.
inline constexpr double few_roundings = 32;

/// The roundings of a formula with a plain sum of `n` terms. They do not cancel where equal terms
/// come together, as in sorted answers. Longer sums are added in chunks, with compensation.
inline double roundings_in_sum(double n) {
  return few_roundings + std::min<double>(n, Runner::slice) / 8;
}

/// The one rule that tells a result from the rounding that is left where it is truly zero.
///
/// Each value is uncertain in two ways. Storing it, and the few operations that made it, moved it
/// by a share of its magnitude. Our own arithmetic works on its distance from a centre, and moves
/// it by a share of that. A result that errors of this size could explain is zero, since its sign,
/// and any ratio to it, would be an accident.
struct Noise {
  Rounding rounding;
  double count;      ///< how many values there are
  double magnitude;  ///< a typical value's distance from zero
  double spread;     ///< a typical value's distance from the centre
  double roundings = few_roundings;

  /// How far a typical value may have moved, if it was stored with this relative error.
  [[nodiscard]] double error(double stored) const;

  /// Returns a part Σ w·y, or zero if it is noise. The weights have this sum of squares.
  [[nodiscard]] double cleared(double part, double weight_squares) const;

  /// Returns a sum of squares, or zero if it is noise. Its weights are the values themselves.
  [[nodiscard]] double cleared_squares(double squares) const { return cleared(squares, squares); }
};

/// Restores the ties that a subtraction broke: 0.3 − 0.2 and 1.2 − 1.1 differ as doubles. It gives
/// one magnitude to differences that agree within their rounding `errors`, and makes zero those
/// that lie within their error of zero. Signs are kept.
void snap(std::span<double> differences, std::span<const double> errors, const Runner& runner);

}  // namespace anomd
