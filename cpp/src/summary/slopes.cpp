// A score test of equal slopes.

#include "summary/slopes.hpp"

#include <cmath>
#include <cstddef>
#include <span>

#include "anomd/tails.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Slopes differ markedly if their differences explain this share of what one slope leaves.
constexpr double marked_by_slopes = 0.02;
constexpr double chance_of_slopes = 0.01;

/// Sums over one cell of the covariate x and the residuals r, both less the cell's means.
struct SlopeSums {
  double score = 0;    ///< Σ x·r
  double noise = 0;    ///< Σ (x·r)²
  double squares = 0;  ///< Σ x²
};

Vector<SlopeSums> slope_sums(std::span<const double> covariate, const Sample& residuals) {
  const Grouped& data = residuals.rows();
  const Moments& moments = residuals.summary.moments;
  const Moments own = moments_of({covariate, data.labels}, extent(covariate), residuals.runner);
  Vector<SlopeSums> sums(data.groups());
  for (std::size_t i = 0; i < data.size(); ++i) {
    const std::size_t cell = code_at(data.labels, i);
    const double x = covariate[i] * own.scale - own.mean(cell);
    const double product = x * (data.values[i] * moments.scale - moments.mean(cell));
    const double count = count_at(data.labels, i);
    sums[cell].score += count * product;
    sums[cell].noise += count * product * product;
    sums[cell].squares += count * x * x;
  }
  return sums;
}

}  // namespace

// Each cell's score is divided by its own noise, so that neither unequal spreads nor outliers pass
// for slopes.
bool slopes_differ(std::span<const double> covariate, const Sample& residuals) {
  double statistic = 0;
  double explained = 0;
  double df = -1;
  // The cells' slopes are compared with their mean by precision, which is common / precision.
  double common = 0;
  double precision = 0;
  for (const auto [score, noise, squares] : slope_sums(covariate, residuals)) {
    if (!(noise > 0)) continue;
    statistic += score * score / noise;
    explained += score * score / squares;
    common += score * squares / noise;
    precision += squares * squares / noise;
    ++df;
  }
  const Moments& moments = residuals.summary.moments;
  const bool marked = df > 0 && explained > (marked_by_slopes + df / moments.n) * moments.within;
  return marked &&
         chi2_log_sf(statistic - common * common / precision, df) < std::log(chance_of_slopes);
}

}  // namespace anomd
