// The chance of an inflation, set against the thresholds.

#include "estimates/inflation.hpp"

#include <algorithm>
#include <cmath>

#include "anomd/tails.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// The chance of so large a ratio among the candidates. The ratio is taken as a chi-squared
/// variable over its degrees of freedom.
double chance_of(const Inflation& inflation) {
  constexpr double least_variance = 1e-12;  // It keeps the degrees of freedom finite.
  const double df = 2 / std::max(inflation.error * inflation.error, least_variance);
  return inflation.candidates * std::exp(chi2_log_sf(inflation.ratio * df, df));
}

}  // namespace

bool Inflation::is_plain() const {
  return ratio > threshold::inflation_by_spreads &&
         chance_of(*this) < threshold::chance_of_inflation;
}

bool Inflation::misleads(double great) const {
  return is_plain() || (ratio > great && chance_of(*this) < threshold::chance_of_great_inflation);
}

}  // namespace anomd
