#include "analyses/subjects.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <span>
#include <utility>

#include "analyses/dispersion.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/codes.hpp"
#include "data/complete.hpp"
#include "data/group_totals.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "designs/inverse.hpp"
#include "designs/strata.hpp"
#include "designs/units.hpp"
#include "nulls/thresholds.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/medians.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// A group's sums of d = value − anchor and of |d|, and its number of values.
struct AboutAnchor {
  double sum;
  double absolute;
  double size;
};

/// A plain sum of so few values is as good as an anchored one.
constexpr double few_rows = 8;

/// Each group's sums, about an anchor near its mean. All are of the values times `scale`.
struct AnchoredSums {
  double scale = 1;
  Vector<double> anchors;
  Vector<AboutAnchor> totals;
  double largest_size = 0;
};

AnchoredSums anchored_sums(const Complete& rows, const Runner& runner) {
  const double scale = scale_for(rows.range);
  const auto terms = [=](double value, double anchor) {
    const double d = value * scale - anchor;
    return std::array{d, std::abs(d), 1.0};
  };
  AnchoredSums sums{scale, Vector<double>(rows.data.groups()),
                    group_totals<3, AboutAnchor>(rows.data, runner, terms)};
  for (const AboutAnchor& total : sums.totals)
    sums.largest_size = std::max(sums.largest_size, total.size);
  if (sums.largest_size <= few_rows) return sums;

  // A long sum of 0.1 drifts. Measured again from that first mean, equal values give themselves.
  for (std::size_t g = 0; g < sums.totals.size(); ++g)
    sums.anchors[g] = sums.totals[g].sum / std::max(sums.totals[g].size, 1.0);
  sums.totals = group_totals<3, AboutAnchor>(rows.data, runner, terms, sums.anchors);
  return sums;
}

/// A group's average, with what decides how far rounding could have moved it.
struct NoisyAverage {
  double value;
  Noise noise;
};

NoisyAverage noisy_mean(const AnchoredSums& sums, std::size_t group) {
  const auto [sum, absolute, size] = sums.totals[group];
  const double anchor = sums.anchors[group];
  const double spread = absolute / size / sums.scale;
  const double magnitude = std::abs(anchor) / sums.scale + spread;
  return {(anchor + sum / size) / sums.scale,
          {{}, 1, magnitude, spread, std::min(size, roundings_in_sum(size))}};
}

NoisyAverage noisy_median(const MedianRange& range) {
  const Extent middles = range.middles;
  return {range.median(), {{}, 1, middles.magnitude(), middles.high / 2 - middles.low / 2, 1}};
}

/// An average of floats that is known no better than a float stays one, and so do its ties.
double as_float_if_no_better(double average, double error) {
  if (std::abs(average) > std::numeric_limits<float>::max()) return average;
  const double as_float = static_cast<float>(average);
  return std::abs(as_float - average) <= error / 4 ? as_float : average;
}

/// In a sparse column, moves each stratum's scores so that a zero scores zero. The averages then
/// stay sparse.
void measure_from_zero(const Design& design, std::span<const double> values,
                       std::span<double> scores) {
  for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
    const std::size_t first = design.first_row(stratum);
    const std::size_t size = design.first_row(stratum + 1) - first;
    const auto own_values = values.subspan(first, size);
    const auto zero = std::ranges::find(own_values, 0.0);
    if (zero == own_values.end()) continue;
    const double origin = scores[first + (zero - own_values.begin())];
    for (double& score : scores.subspan(first, size)) score -= origin;
  }
}

}  // namespace

Averages group_averages(const Problem& problem, const Options& options, const Runner& runner) {
  const Complete rows = complete_problem(problem, {true, true}, runner);
  const std::size_t groups = rows.data.groups();
  Averages found{Vector<double>(groups, undefined), Vector<double>(groups), rows.dropped};
  if (rows.status != Status::ok) return {Vector<double>(groups, HUGE_VAL), found.sizes};
  if (rows.dropped > 0 && !options.omit_missing) return found;

  const AnchoredSums sums = anchored_sums(rows, runner);
  std::ranges::transform(sums.totals, found.sizes.begin(), &AboutAnchor::size);
  const bool by_median = options.center == Center::median;
  Vector<MedianRange> medians;
  if (by_median)
    medians = median_ranges({rows.data, runner}, moments_of(rows.data, rows.range, runner).sizes);

  // Where every group has one row, the averages are the values themselves, and exact.
  const bool some_are_averaged = sums.largest_size > 1;
  const double stored =
      some_are_averaged ? Rounding{options.epsilon, rows.data.values}.stored() : 0;
  const bool stored_as_floats = stored > arithmetic_rounding;
  Vector<double> errors(groups);
  for (std::size_t g = 0; g < groups; ++g) {
    found.values[g] = 0;
    if (found.sizes[g] == 0) continue;
    const auto [value, noise] = by_median ? noisy_median(medians[g]) : noisy_mean(sums, g);
    // The average is itself rounded once more.
    errors[g] = noise.error(stored) + arithmetic_rounding * noise.magnitude;
    found.values[g] = stored_as_floats ? as_float_if_no_better(value, errors[g]) : value;
  }
  // The means of 0.1 and 0.5 and of 0.2 and 0.4 must tie, whatever the rounding.
  if (some_are_averaged) snap(found.values, errors, runner);

  const Vector<double> infinities = infinite_means(rows);
  for (std::size_t g = 0; g < groups; ++g) {
    if (found.sizes[g] == 0) found.values[g] = undefined;
    if (infinities.empty()) continue;
    // An infinite value has the place of one just beyond the others, which a median may not reach.
    const bool reaches_infinity = !by_median || medians[g].middles.magnitude() == rows.infinity;
    if (reaches_infinity) found.values[g] += infinities[g];
  }
  return found;
}

Averages mean_ranks(const Problem& problem, std::span<const std::uint32_t> stratum_of_group,
                    const Runner& runner) {
  const std::size_t count = largest_code(stratum_of_group) + 1;
  Vector<std::uint32_t> stratum_of(stratum_of_group.begin(), stratum_of_group.end());
  stratum_of.push_back(count);  // A row without a group has no stratum.
  const Codes stratum_codes = recode(problem.labels, stratum_of, count, runner);
  const Labels unweighted{stratum_codes.labels().codes, count};
  const Strata strata(stratified_problem({problem.values, problem.labels}, unweighted), runner);
  const Buffer<double> values = strata.sorted(problem.values, runner);
  const Labels labels = strata.codes.labels();
  Sample sample(sorted_problem({values, labels}, strata.design), {}, Reading::ranks, runner);
  const auto ranks = sample.rank_scores();
  Vector<double> scores(ranks.begin(), ranks.end());
  if (problem.is_sparse()) measure_from_zero(*strata.design, values, scores);
  return group_averages({scores, labels}, {}, runner);
}

bool rows_differ(const Problem& sizes, const Runner& runner) {
  // The variance and the skewness of an average are both powers of its rows.
  Vector<double> logarithms(sizes.values.size());
  std::ranges::transform(sizes.values, logarithms.begin(),
                         [](double size) { return size > 0 ? std::log(size) : undefined; });
  const auto differ = [&](const Problem& problem) {
    const Request anova{{.measure = Measure::variance, .method = Method::asymptotic}};
    const Term between = analyse_dispersion(problem, anova, runner).effect;
    return between.sum > threshold::squares_of_log_rows &&
           between.test.pvalue < threshold::pvalue_of_log_rows;
  };
  if (differ({logarithms, sizes.labels})) return true;
  // Within strata a small difference shows more clearly, but one between the strata not at all.
  const bool linkable = sizes.has_strata() && sizes.labels.count <= max_linked_groups;
  return linkable && differ(stratified_problem({logarithms, sizes.labels}, sizes.stratum_labels()));
}

SubjectRows::SubjectRows(std::span<const double> values, const Labels& labels,
                         const Labels& subjects, const Options& options, const Runner& runner)
    : groups_(labels.count) {
  const RowsInUnits rows = find_units({subjects, labels}, runner);
  const Units& units = rows.units;
  Labels unit_of_row = rows.codes ? rows.codes->labels() : subjects;
  unit_of_row.row_counts = labels.row_counts;
  Averages found = group_averages({values, unit_of_row}, options, runner);
  sizes_ = std::move(found.sizes);
  blocks_ = subject_blocks(units, runner);
  averages = {{found.values.begin(), found.values.end()},
              {units.groups.begin(), units.groups.end()},
              {units.subjects.begin(), units.subjects.end()}};
}

Problem SubjectRows::problem() const {
  const Grouped rows{averages.values, {std::span<const std::uint32_t>(averages.groups), groups_}};
  if (blocks_.comparing != Comparing::within_subjects) return {rows.values, rows.labels};
  return stratified_problem(rows, blocks_.blocks.labels(), StrataKind::subjects);
}

bool SubjectRows::unequal_rows(const Runner& runner) const {
  return rows_differ(problem().with_values(sizes_), runner);
}

SubjectAverages average_subjects(std::span<const double> values, const Labels& labels,
                                 const Labels& subjects, const Options& options,
                                 const Execution& execution) {
  return SubjectRows(values, labels, subjects, options, Runner(execution)).averages;
}

}  // namespace anomd
