// Wilson and Hilferty's cube root takes the skew out of a sum. Student's distribution then allows
// for a mean and a variance that come from few draws.

#include "nulls/fitted/few_draws.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "distributions/student.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/null_law.hpp"
#include "nulls/statistic.hpp"

namespace anomd {
namespace {

constexpr double fewest_draws_fitted = 20;
/// The cube root divides by the skewness, which is therefore taken to be at least this.
constexpr double least_fitted_skewness = 1e-3;
/// A sum this skewed is not nearly normal.
constexpr double too_skewed_to_fit = 1;

}  // namespace

std::optional<Test> fitted_test(const Statistic& sum, std::span<const double> draws, double third,
                                double tolerance, double alpha) {
  const double count = draws.size();
  const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / count;
  double squares = 0;
  for (const double draw : draws) squares += (draw - mean) * (draw - mean);
  const double sd = std::sqrt(squares / (count - 1));
  const double skew = std::max(third / (sd * sd * sd), least_fitted_skewness);
  const bool can_fit = count >= fewest_draws_fitted && sd > tolerance && skew < too_skewed_to_fit;
  if (!can_fit) return std::nullopt;

  const double unit = sd * std::sqrt(1 + 1 / count);  // the sd of a new draw about this mean
  const double t =
      6 / skew * (std::cbrt(1 + skew * (sum.observed - mean) / unit / 2) - 1) + skew / 6;
  Test test = signed_test(f_test(t * t, 1, count - 1, alpha), t, Alternative::greater);
  test.draws = draws.size();

  // The critical value undoes that transformation at Student's point.
  const double root = 1 + (student_isf(alpha, count - 1) - skew / 6) * skew / 6;
  const double critical = mean + unit * 2 / skew * (root * root * root - 1);
  test.law = known_critical_value(sum.reported(critical));

  // The p-value's error is that of t, times the slope of the tail there. The normal's density is
  // about |t| times its smaller tail, and 0.8 times at the mean.
  const double slope = std::min(test.pvalue, 1 - test.pvalue) * std::max(std::abs(t), 0.8);
  test.sampling_error = slope * std::sqrt((1 + t * t / 2) / count);
  return test;
}

}  // namespace anomd
