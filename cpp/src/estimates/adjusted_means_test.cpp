// The sum of squares between adjusted means, referred to its expectation under the rows' or the
// subjects' own variances.

#include "estimates/adjusted_means_test.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "distributions/student.hpp"
#include "estimates/adjusted_fit.hpp"
#include "estimates/confidence.hpp"
#include "estimates/leverage.hpp"
#include "estimates/residual_products.hpp"
#include "summary/sample.hpp"

namespace anomd {

MeansTest adjusted_means_test(const Sample& sample) {
  const AdjustedFit fit(sample);
  if (fit.status != Status::ok || fit.rank == 0) return {};
  MeansTest found;
  found.difference = (fit.offsets[0] - fit.offsets[1]) / sample.summary.moments.scale;
  if (fit.variance == 0) return found;

  double expected = 0;
  if (sample.of_subjects()) {
    const ResidualProducts s = fit.by_subject().products;
    const double freedom = s.blocks - fit.set_count;
    if (freedom < 1) return found;
    expected = s.trace * s.blocks / freedom;
    found.df = s.trace * s.trace / s.square_trace;
    found.error_df = found.df * freedom;
  } else {
    const AdjustedFit::SumVariance sums = fit.by_row(Leverage::hc3);
    const auto [trace, square_trace] = fit.traces(sums);
    double noise = 0;  // Satterthwaite's sum, for the degrees of freedom of the expectation.
    for (std::size_t g = 0; g < sums.parts.size(); ++g) {
      noise += sums.parts[g] * sums.parts[g] / std::max(sample.design()->sizes[g] - 1.0, 1.0);
    }
    expected = trace;
    found.df = trace * trace / square_trace;
    found.error_df = std::min(trace * trace / noise, fit.freedom);
  }
  if (!(expected > 0)) return found;
  found.statistic = fit.between / expected;
  found.error = std::sqrt(expected / fit.information()) / sample.summary.moments.scale;
  return found;
}

ShiftEstimate adjusted_difference(const Sample& sample, double level, Alternative alternative) {
  const MeansTest found = adjusted_means_test(sample);
  if (std::isnan(found.statistic)) return {found.difference, no_interval};
  const double margin =
      student_isf(risk_at_an_end(level, alternative), found.error_df) * found.error;
  return {found.difference,
          opened_for(alternative, {found.difference - margin, found.difference + margin})};
}

}  // namespace anomd
