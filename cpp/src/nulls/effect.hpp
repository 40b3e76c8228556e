// One term to be tested, in the form that every null law reads. Designs build it.
#pragma once

#include <cstdint>
#include <functional>

#include "measures.hpp"
#include "nulls/design.hpp"
#include "nulls/pool.hpp"
#include "summary/quantiles.hpp"
#include "summary/rounding.hpp"

namespace anomd {

/// Sums of products of the weights w and the values y, both centred within the design's units.
struct Scores {
  double ww = 0;
  double wy = 0;
  double yy = 0;
  double w4 = 0;
  double y4 = 0;
};

enum class Family : std::uint8_t {
  product,    ///< any weights: variance-gamma
  classical,  ///< the weights are the values: F
  ranks,      ///< both are rank scores: chi-squared
};

struct Effect {
  Design design;
  Statistic kind = Statistic::mean;
  Family family = Family::product;
  double sum = 0;
  double within = 0;  ///< what permutation trades against the sum
  /// The within divisor over the effect's; for ranks, the factor from the sum to H.
  double ratio = 1;
  /// About the median, y is the indicator of the upper half.
  Scores scores;
  bool two_valued = false;  ///< the data, or the ranks in a block, take only two values
  const Quantiles* quantiles = nullptr;
  double scale = 1;  ///< from the quantiles to the sums
  Rounding rounding;
  /// Joins the seed. Draws are made on sorted data, so with one seed for all, every data set of a
  /// design would share one sampling error, and the test's level would be off by it. A salt varies
  /// with the observed arrangement, but not with row order, names, shift or scale.
  std::uint64_t salt = 0;
  /// Empty where the observations are not at hand.
  std::function<Pool()> pool;

  [[nodiscard]] double freedom() const { return static_cast<double>(design.n - design.units); }
  [[nodiscard]] double kurtosis() const { return design.n * (scores.w4 / scores.ww) / scores.ww; }

  /// R, F or H, were the sum `other`.
  [[nodiscard]] double statistic_at(double other) const {
    if (family == Family::ranks) return ratio * other;
    const double rest = within + (sum - other);
    if (rest > 0) return ratio * other / rest;
    return other > 0 ? std::numeric_limits<double>::infinity() : undefined;
  }
};

}  // namespace anomd
