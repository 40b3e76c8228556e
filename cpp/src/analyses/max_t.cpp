#include "analyses/max_t.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "analyses/needs.hpp"
#include "analyses/recipe.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/columns.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "batch/batch.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "designs/inverse.hpp"
#include "designs/strata.hpp"
#include "measures/measure.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/joint/joint_design.hpp"
#include "nulls/joint/row_arrangements.hpp"
#include "nulls/joint/step_down.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// A column's weight and value in each of the sorted rows.
struct Scored {
  Vector<Observation> rows;
  /// The rounding of the stored values, as a share of their spread.
  double stored_error = 0;
};

/// Subtracts the mean. Measured from the first of them, equal observations leave exact zeros.
void centre(std::span<Observation> observations) {
  const Observation origin = observations.front();
  Observation sum{0, 0};
  for (const Observation& own : observations) sum += own - origin;
  const Observation mean = sum * (1.0 / observations.size());
  for (Observation& own : observations) own = own - origin - mean;
}

/// The design of a column's values that are not missing. It has one group, since neither weights
/// nor ranks depend on the groups.
Design::Shared design_of_present(std::span<const double> values, const Design& design) {
  Vector<Design::Cell> cells;
  Vector<std::uint32_t> firsts{0};
  for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
    const auto own = values.subspan(design.start(stratum), design.width(stratum));
    const std::size_t size = std::ranges::count_if(own, [](double y) { return !std::isnan(y); });
    if (size == 0) continue;
    cells.push_back({0, size});
    firsts.push_back(cells.size());
  }
  return std::make_shared<const Design>(1, std::move(cells), std::move(firsts));
}

/// The weights and values that the analysis itself sums, before they are centred.
Vector<Observation> observations_of(Analysis analysis, Sample& sample, const Request& request) {
  const std::span<const double> values = sample.rows().values;
  Vector<Observation> found(values.size());
  if (analysis == Analysis::ranks) {
    const std::span<const double> ranks = sample.rank_scores();
    for (std::size_t i = 0; i < found.size(); ++i) found[i] = {ranks[i], ranks[i]};
    return found;
  }
  const Dispersion& measure = measure_of(request);
  sample.gather(measure.needs_about(Center::mean), Center::mean);
  const Buffer<double> weights(values.size());
  measure.weights(sample, Center::mean, weights);
  const Moments& moments = sample.summary.moments;
  for (std::size_t i = 0; i < found.size(); ++i)
    found[i] = {weights[i], moments.centred(values[i])};
  return found;
}

/// Scores a column whose rows are sorted by stratum. The weights, and the values, are centred
/// within strata and have unit length. A missing value keeps its row, and scores zero.
Scored scored(Analysis analysis, std::span<const double> values, const Design& design,
              const Request& request, const Runner& runner) {
  Vector<double> present(values.begin(), values.end());
  std::erase_if(present, [](double y) { return std::isnan(y); });
  Scored column{Vector<Observation>(values.size(), {0, 0})};
  if (present.empty()) return column;
  const Vector<std::uint8_t> codes(present.size());
  const Labels one_group{std::span<const std::uint8_t>(codes), 1};
  const Design::Shared own = design_of_present(values, design);
  Sample sample(sorted_problem({present, one_group}, own), request, reading_of(analysis), runner);
  if (sample.status == Status::infinite) return column;

  Vector<Observation> observations = observations_of(analysis, sample, request);
  for (std::size_t stratum = 0; stratum < own->strata; ++stratum) {
    centre(std::span(observations).subspan(own->start(stratum), own->width(stratum)));
  }
  auto next = observations.begin();
  Scores squares;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) continue;
    // A stratum of one group adds nothing to the part, and must not set the scale of those that do.
    const bool is_compared = design.strata == 1 || design.cells(design.stratum_of(row)).size() > 1;
    if (is_compared) column.rows[row] = *next;
    squares.add(column.rows[row]);
    ++next;
  }
  const bool varies = squares.ww > 0 && squares.yy > 0;
  const Observation unit = varies
                               ? Observation{1 / std::sqrt(squares.ww), 1 / std::sqrt(squares.yy)}
                               : Observation{0, 0};
  for (Observation& row : column.rows) row = {row.w * unit.w, row.y * unit.y};
  if (analysis == Analysis::dispersion) {
    const Moments& moments = sample.summary.moments;
    const double magnitude = moments.range.magnitude() * moments.scale;
    column.stored_error =
        sample.summary.rounding.stored() * magnitude * unit.y * std::sqrt(present.size());
  }
  return column;
}

/// A column's between part T is standardised as (T − mean)/deviation.
struct Standardised {
  double deviation = 1;
  /// What is added to T/deviation on an arrangement, and what that must then reach. Rounding must
  /// not part statistics that are equal in truth, so the first is a little high and the second a
  /// little low.
  double offset = 0;
  double threshold = 0;
};

Standardised standardised(const Scored& column, const JointDesign& joint, const Runner& runner) {
  // A part that hardly varies would have its rounding magnified, and taken for a large statistic.
  constexpr double least_deviation = 1e-3;
  // A sum of n floats errs by a few times √n roundings.
  constexpr double roundings_of_sums = 16;
  constexpr double roundings_of_storage = 8;
  constexpr double most_for_storage = 0.002;

  const NullMoments moments = joint.moments(column.rows, runner);
  // This is about the between sum of squares of a score of unit length.
  const double usual_size = joint.design->compared / joint.design->freedom();
  const double deviation =
      std::max(std::sqrt(std::max(moments.variance, 0.0)), least_deviation * usual_size);
  const double mean = moments.mean / deviation;
  const double observed = joint.between(column.rows) / deviation - mean;
  const double error = roundings_of_sums * single_rounding * std::sqrt(column.rows.size());
  const double from_storage =
      std::min(roundings_of_storage * column.stored_error, most_for_storage);
  return {.deviation = deviation,
          .offset = error * usual_size / deviation + from_storage - mean,
          .threshold = observed - error * (1 + std::abs(observed))};
}

void check_max_t(Analysis analysis, const Problem& form, const Request& request) {
  check_request(analysis, request);
  const bool is_about_median = analysis == Analysis::dispersion && request.center == Center::median;
  if (is_about_median || !request.equal_var) {
    throw std::invalid_argument("max-T is for tests about the mean or by ranks, with equal_var");
  }
  if (!form.labels.row_counts.empty()) {
    throw std::invalid_argument("max-T permutes whole rows, and takes no counts");
  }
  if (size_of(form.labels) > most_laned_rows) {
    throw std::invalid_argument("max-T takes at most 100,000,000 rows");
  }
  if (form.has_strata() && form.labels.count > max_linked_groups) {
    throw std::invalid_argument("an analysis within strata takes at most 2,000 groups");
  }
}

}  // namespace

MaxT adjust_by_max_t(Analysis analysis, Batch& columns, const Problem& form,
                     std::span<const double> pvalues, const Request& request,
                     const Runner& runner) {
  check_max_t(analysis, form, request);
  if (pvalues.size() != columns.size) throw std::invalid_argument("each column needs one test");
  MaxT found{.pvalues = std::vector<double>(columns.size, undefined),
             .hits = std::vector<std::size_t>(columns.size)};
  Vector<std::size_t> tested;
  for (std::size_t column = 0; column < columns.size; ++column) {
    if (!std::isnan(pvalues[column])) tested.push_back(column);
  }
  if (tested.empty()) return found;

  const Strata strata(form, runner);
  if (strata.design->compared < 2)
    throw std::invalid_argument("the rows have no groups to compare");
  const JointDesign joint(strata, runner);
  // The order of the columns is known only once all are scored. Scoring them again takes less time
  // than the permutations, and halves the memory.
  const auto for_each_scored = [&](const auto& take) {
    const auto score = [&](std::size_t column, const Problem& problem, const Runner& own) {
      if (std::isnan(pvalues[column])) return;
      const Buffer<double> values = strata.sorted(problem.values, own);
      take(column, scored(analysis, values, *joint.design, request, own), own);
    };
    for_each_problem(columns, runner.unreported(), score);
  };

  Vector<Standardised> each(columns.size);
  for_each_scored([&](std::size_t column, const Scored& scores, const Runner& own) {
    each[column] = standardised(scores, joint, own);
  });
  std::ranges::sort(tested, {}, [&](std::size_t j) { return std::pair{each[j].threshold, j}; });
  Vector<std::size_t> places(columns.size);
  for (std::size_t place = 0; place < tested.size(); ++place) places[tested[place]] = place;

  LanedColumns laned(joint.design->n, tested.size());
  for_each_scored([&](std::size_t column, Scored scores, const Runner& /*own*/) {
    const auto [deviation, offset, threshold] = each[column];
    const double factor = 1 / std::sqrt(deviation);
    for (Observation& row : scores.rows) row = row * factor;
    laned.set(places[column], scores.rows, offset, threshold);
  });

  const RowArrangements arrangements(joint, request.resamples, request.seed);
  const Vector<std::size_t> hits = step_down_hits(laned, joint, arrangements, runner);
  found.exact = arrangements.exact();
  found.arrangements = arrangements.size();
  // The observed arrangement is among all of them, but is one more beside any that are drawn.
  const double observed = found.exact ? 0 : 1;
  std::size_t most = 0;
  for (std::size_t place = tested.size(); place > 0; --place) {
    const std::size_t column = tested[place - 1];
    most = std::max(most, hits[place - 1]);
    found.hits[column] = most;
    const double share = (observed + most) / (observed + found.arrangements);
    found.pvalues[column] = std::max(share, pvalues[column]);
  }
  return found;
}

}  // namespace anomd
