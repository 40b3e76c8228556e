// How far rounding may have moved a number. Whatever treats near-ties as ties starts from here.
#pragma once

#include "runtime/runner.hpp"

namespace anomd {

/// The relative error allowed to one operation on doubles.
inline constexpr double arithmetic_rounding = std::numeric_limits<double>::epsilon();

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
  return is_whole(value)
             ? 0
             : std::abs(value) * (fits_float ? epsilon : std::min(epsilon, arithmetic_rounding));
}

/// How a column was stored.
struct Rounding {
  double epsilon = arithmetic_rounding;
  std::span<const double> values;
  bool fractional = false;  ///< some value that is not at hand is not whole

  /// The relative error of its values. For whole numbers this reads them all, so ask late.
  [[nodiscard]] double stored() const {
    const auto is_exact = [](double value) { return is_whole(value) || std::isnan(value); };
    return !fractional && std::ranges::all_of(values, is_exact) ? 0 : epsilon;
  }
};

/// Tells a part of a table from the rounding that is left where a part is truly zero. The sign of
/// such a part, and any ratio to it, would be an accident.
struct PartNoise {
  double total;
  /// The most that moving every value by its own size could move a sum.
  double leverage;
  Rounding rounding;

  [[nodiscard]] double operator()(double part) const {
    const auto is_noise = [&](double stored) {
      return std::abs(part) <= 1e-14 * total + std::min(stored * leverage, 1e-4 * total);
    };
    return is_noise(rounding.epsilon) && is_noise(rounding.stored()) ? 0 : part;
  }
};

/// Restores the ties that a subtraction broke: 0.3 − 0.2 and 1.2 − 1.1 differ as doubles. It gives
/// one magnitude to differences that agree within their rounding `errors`, and makes zero those
/// that lie within their error of it. Signs are kept.
void snap(std::span<double> differences, std::span<const double> errors, const Runner& runner);

}  // namespace anomd
