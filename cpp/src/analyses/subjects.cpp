// Averaging within subjects.

#include "analyses/analyses.hpp"
#include "data/encoding.hpp"

namespace anomd {

Averages group_averages(const Problem& problem, const Options& options, const Runner& runner) {
  const Complete rows = complete_problem(problem, {true, true}, runner);
  Averages found{Vector<double>(rows.data.groups(), undefined), rows.dropped};
  if (rows.status != Status::ok) return {Vector<double>(found.values.size(), HUGE_VAL)};
  if (rows.dropped > 0 && !options.omit_missing) return found;

  const double scale = scale_for(rows.range);
  const auto terms = [=](double value, double) {
    return std::array{value * scale, std::abs(value * scale), 1.0};
  };
  const auto totals = group_totals<3>(rows.data, runner, terms);
  const bool median = options.center == Center::median;
  Vector<MedianRange> medians;
  if (median)
    medians = median_ranges({rows.data, runner}, moments_of(rows.data, rows.range, runner).sizes);
  Vector<double> errors(totals.size());
  double largest = 0;
  for (std::size_t g = 0; g < totals.size(); ++g) {
    const auto [sum, absolute, size] = totals[g];
    const double magnitude = median ? medians[g].middles.magnitude() : absolute / size / scale;
    const double rounding = (2 + std::sqrt(std::min(size, 64.0))) * arithmetic_rounding;
    found.values[g] = size == 0 ? 0 : median ? medians[g].median() : sum / size / scale;
    errors[g] = size > 0 ? rounding * magnitude : undefined;
    largest = std::max(largest, size);
  }
  // The means of 0.1 and 0.5 and of 0.2 and 0.4 must tie, whatever the rounding.
  if (largest > 1) snap(found.values, errors, runner);
  const Vector<double> infinities = infinite_means(rows);
  for (std::size_t g = 0; g < errors.size(); ++g) {
    if (std::isnan(errors[g])) found.values[g] = undefined;
    // An infinite value has the place of one just beyond the others, which a median may not reach.
    if (!infinities.empty() && (!median || medians[g].middles.magnitude() == rows.infinity))
      found.values[g] += infinities[g];
  }
  return found;
}

SubjectAverages average_subjects(std::span<const double> values, const Labels& labels,
                                 const Labels& subjects, const Options& options,
                                 const Execution& execution) {
  const Runner runner(execution);
  const Crossed units = cross(subjects, labels, runner);
  const Labels codes = units.codes ? units.codes->labels() : subjects;
  const Vector<double> found =
      group_averages({values, {codes.codes, codes.count, labels.row_counts}}, options, runner)
          .values;
  return {{found.begin(), found.end()},
          {units.seconds.begin(), units.seconds.end()},
          {units.firsts.begin(), units.firsts.end()}};
}

}  // namespace anomd
