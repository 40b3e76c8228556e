#include "analyses/subjects.hpp"

#include <set>

#include "data/encoding.hpp"
#include "designs/strata.hpp"

namespace anomd {
namespace {

/// A group's sums of d = value − anchor.
struct AboutAnchor {
  double sum;
  double absolute;
  double size;
};

/// A plain sum of so few values is as good as an anchored one.
constexpr double few_rows = 8;

}  // namespace

Averages group_averages(const Problem& problem, const Options& options, const Runner& runner) {
  const Complete rows = complete_problem(problem, {true, true}, runner);
  const std::size_t groups = rows.data.groups();
  Averages found{Vector<double>(groups, undefined), Vector<double>(groups), rows.dropped};
  if (rows.status != Status::ok) return {Vector<double>(groups, HUGE_VAL), found.sizes};
  if (rows.dropped > 0 && !options.omit_missing) return found;

  const double scale = scale_for(rows.range);
  const auto terms = [=](double value, double anchor) {
    const double d = value * scale - anchor;
    return std::array{d, std::abs(d), 1.0};
  };
  // A long sum of 0.1 drifts. Measured again from that first mean, equal values give themselves.
  auto totals = group_totals<3, AboutAnchor>(rows.data, runner, terms);
  std::ranges::transform(totals, found.sizes.begin(), &AboutAnchor::size);
  const double largest = extent(found.sizes).high;
  Vector<double> anchors(groups);
  if (largest > few_rows) {
    for (std::size_t g = 0; g < groups; ++g)
      anchors[g] = totals[g].sum / std::max(totals[g].size, 1.0);
    totals = group_totals<3, AboutAnchor>(rows.data, runner, terms, anchors);
  }

  const bool median = options.center == Center::median;
  Vector<MedianRange> medians;
  if (median)
    medians = median_ranges({rows.data, runner}, moments_of(rows.data, rows.range, runner).sizes);
  const double stored = largest > 1 ? Rounding{options.epsilon, rows.data.values}.stored() : 0;
  Vector<double> errors(groups);
  for (std::size_t g = 0; g < groups; ++g) {
    const auto [sum, absolute, size] = totals[g];
    found.values[g] = 0;
    if (size == 0) continue;
    Noise noise{{}, 1, 0, 0, std::min(size, roundings_in_sum(size))};
    if (median) {
      const Extent middles = medians[g].middles;
      found.values[g] = medians[g].median();
      noise = {{}, 1, middles.magnitude(), middles.high / 2 - middles.low / 2, 1};
    } else {
      found.values[g] = (anchors[g] + sum / size) / scale;
      noise.spread = absolute / size / scale;
      noise.magnitude = std::abs(anchors[g]) / scale + noise.spread;
    }
    // The average is itself rounded once more.
    errors[g] = noise.error(stored) + arithmetic_rounding * noise.magnitude;
    // An average of floats that is known no better than a float stays one, and so do its ties.
    if (stored > arithmetic_rounding &&
        std::abs(found.values[g]) <= std::numeric_limits<float>::max()) {
      const double as_float = static_cast<float>(found.values[g]);
      if (std::abs(as_float - found.values[g]) <= errors[g] / 4) found.values[g] = as_float;
    }
  }
  // The means of 0.1 and 0.5 and of 0.2 and 0.4 must tie, whatever the rounding.
  if (largest > 1) snap(found.values, errors, runner);

  const Vector<double> infinities = infinite_means(rows);
  for (std::size_t g = 0; g < groups; ++g) {
    if (found.sizes[g] == 0) found.values[g] = undefined;
    // An infinite value has the place of one just beyond the others, which a median may not reach.
    if (!infinities.empty() && (!median || medians[g].middles.magnitude() == rows.infinity))
      found.values[g] += infinities[g];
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
  const Strata strata({.values = problem.values, .labels = problem.labels, .strata = unweighted},
                      runner);
  const Design& design = *strata.design;
  const Buffer<double> values = strata.sorted(problem.values, runner);
  const Labels labels = strata.codes.labels();
  Sample sample({.values = values, .labels = labels, .design = strata.design}, {}, true, runner);
  const auto ranks = sample.rank_scores();
  Vector<double> scores(ranks.begin(), ranks.end());
  if (problem.sparse) {
    for (std::size_t u = 0; u < design.strata; ++u) {
      const double* const first = values.data() + design.first_row(u);
      const double* const end = values.data() + design.first_row(u + 1);
      const double* const zero = std::find(first, end, 0.0);
      if (zero == end) continue;
      const double origin = ranks[zero - values.data()];
      for (std::size_t i = design.first_row(u); i < design.first_row(u + 1); ++i)
        scores[i] -= origin;
    }
  }
  return group_averages({scores, labels}, {}, runner);
}

bool rows_differ(const Problem& sizes, const Runner& runner) {
  // The variance and the skewness of an average are both powers of its rows.
  Vector<double> logarithms(sizes.values.size());
  std::ranges::transform(sizes.values, logarithms.begin(),
                         [](double size) { return size > 0 ? std::log(size) : undefined; });
  const auto differ = [&](const std::optional<Labels>& strata) {
    const Answer found = analyse(
        Analysis::dispersion, {.values = logarithms, .labels = sizes.labels, .strata = strata},
        {{.measure = Measure::variance, .method = Method::asymptotic}}, runner);
    return found.effect.sum > threshold::squares_of_log_rows &&
           found.effect.test.pvalue < threshold::pvalue_of_log_rows;
  };
  // Within strata a small difference shows more clearly, but one between the strata not at all.
  const bool linkable = sizes.strata && sizes.labels.count <= max_linked_groups;
  return differ(std::nullopt) || (linkable && differ(sizes.strata));
}

SubjectRows::SubjectRows(std::span<const double> values, const Labels& labels,
                         const Labels& subjects, const Options& options, const Runner& runner)
    : groups_(labels.count), subjects_(subjects.count) {
  const Crossed units = cross(subjects, labels, runner);
  const Labels codes = units.codes ? units.codes->labels() : subjects;
  Averages found =
      group_averages({values, {codes.codes, codes.count, labels.row_counts}}, options, runner);
  sizes_ = std::move(found.sizes);
  averages = {{found.values.begin(), found.values.end()},
              {units.seconds.begin(), units.seconds.end()},
              {units.firsts.begin(), units.firsts.end()}};
}

Problem SubjectRows::problem() const {
  Problem made{averages.values, {std::span<const std::uint32_t>(averages.groups), groups_}};
  const std::set distinct(averages.subjects.begin(), averages.subjects.end());
  made.subjects = distinct.size() < averages.values.size();
  if (made.subjects)
    made.strata = Labels{std::span<const std::uint32_t>(averages.subjects), subjects_};
  return made;
}

bool SubjectRows::unequal_rows(const Runner& runner) const {
  Problem sizes = problem();
  sizes.values = sizes_;
  return rows_differ(sizes, runner);
}

SubjectAverages average_subjects(std::span<const double> values, const Labels& labels,
                                 const Labels& subjects, const Options& options,
                                 const Execution& execution) {
  return SubjectRows(values, labels, subjects, options, Runner(execution)).averages;
}

}  // namespace anomd
