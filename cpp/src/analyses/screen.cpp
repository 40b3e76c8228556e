#include "analyses/screen.hpp"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <variant>

#include "analyses/description.hpp"
#include "analyses/screen_strata.hpp"
#include "analyses/screen_tests.hpp"
#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/codes.hpp"
#include "data/complete.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "data/non_zeros.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "designs/strata.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/versus.hpp"

namespace anomd {
namespace {

using Field = Comparisons;

/// The nonzero values of a dense column, since a screen reads every column as a sparse one.
NonZeros nonzeros_of(const Problem& dense) {
  NonZeros kept(dense.values.size(), code_counts(dense.labels));
  const auto add_all = [&](auto codes) {
    kept.add(dense.values, [codes](std::size_t row) { return codes[row]; });
  };
  std::visit(add_all, dense.labels.codes);
  return kept;
}

/// From labels by the design's cells to labels by its groups.
Codes groups_of_cells(const Labels& cells, const Design& design, const Runner& runner) {
  Vector<std::uint32_t> group_of;
  for (const Design::Cell& cell : design.cells()) group_of.push_back(cell.level);
  group_of.push_back(design.levels());  // A row without a cell has no group.
  return recode(cells, group_of, design.levels(), runner);
}

/// For a comparison in a column that cannot be analysed at all.
void write_nothing(Status status, const Comparisons& out) {
  for (const auto number : {Field::statistic, Field::pvalue, Field::log_pvalue, Field::auc,
                            Field::mean, Field::mean_other, Field::nonzero, Field::nonzero_other}) {
    out[number] = undefined;
  }
  out[Field::status] = static_cast<std::uint8_t>(status);
  out[Field::method] = static_cast<std::uint8_t>(Method::none);
}

void write_sides(const Versus& versus, const StratifiedRanks* strata, std::size_t group,
                 const Comparisons& out) {
  const Side& own = versus.own[group];
  const Side& other = versus.other[group];
  const double unit = 1 / versus.scale;
  out[Field::auc] = strata != nullptr ? strata->groups[group].auc()
                                      : 0.5 + versus.scores[group] / (2 * own.size * other.size);
  out[Field::mean] = own.sum / own.size * unit;
  out[Field::mean_other] = other.sum / other.size * unit;
  out[Field::nonzero] = own.nonzero / own.size;
  out[Field::nonzero_other] = other.nonzero / other.size;
}

void write_test(const ComparisonTest& test, const Comparisons& out) {
  out[Field::statistic] = test.statistic;
  out[Field::pvalue] = test.chance.p;
  out[Field::log_pvalue] = test.chance.log_p;
  out[Field::method] = static_cast<std::uint8_t>(test.method);
  out[Field::saddlepoint] = static_cast<std::uint8_t>(test.by_saddlepoint);
  out[Field::doubtful] = static_cast<std::uint8_t>(test.doubtful);
  // The other planes nearly always stay zero, and memory that is never written costs nothing.
  if (test.status != Status::ok) out[Field::status] = static_cast<std::uint8_t>(test.status);
  if (test.at_floor) out[Field::at_floor] = 1;
  if (test.conflict) out[Field::conflict] = 1;
  if (test.sampling_error != 0) out[Field::sampling_error] = test.sampling_error;
}

/// Compares each group of the complete `rows` but the control.
void compare_groups(const Complete& rows, Sample* column, StratifiedRanks* strata, StrataKind kind,
                    const ScreenRequest& request, const Runner& runner, Comparisons out) {
  constexpr std::size_t groups_a_checkpoint = 256;
  Versus versus(rows.data, scale_for(rows.range), request.control, runner);
  // Infinite values were replaced by finite ones for ranking, and are put back in the means.
  const Vector<double> own_infinities = infinite_means(rows);
  const Vector<double> other_infinities = others_of(own_infinities, request.control);
  ScreenTests tests(versus, column, strata, kind, request, runner);
  for (std::size_t group = 0; group < rows.data.groups(); ++group) {
    if (group == request.control) continue;
    write_sides(versus, strata, group, out);
    write_test(tests.compare(group), out);
    if (!own_infinities.empty()) {
      out[Field::mean] += own_infinities[group];
      out[Field::mean_other] += other_infinities[group];
    }
    out = out + 1;
    if ((group + 1) % groups_a_checkpoint == 0) runner.checkpoint();
  }
}

}  // namespace

Outcome screen(const Problem& problem, const ScreenRequest& request, const Runner& runner,
               const Comparisons& out) {
  check_options(request);
  std::optional<NonZeros> nonzeros;
  if (!problem.is_sparse()) nonzeros.emplace(nonzeros_of(problem));
  const Problem sparse = nonzeros ? sparse_problem(nonzeros->finish()) : problem;
  const Strata* const plan = problem.strata_plan();
  Problem by_group = sparse;
  Codes group_codes;
  if (plan != nullptr) {
    group_codes = groups_of_cells(sparse.labels, *plan->design, runner);
    by_group.labels = group_codes.labels();
  }

  const bool ranks = request.test == ScreenTest::rank_sum;
  const Complete rows =
      complete_problem(by_group, {.missing = request.omit_missing, .infinite = ranks}, runner);
  // The rank test reads no moments, which would cost a third of its time.
  std::optional<Sample> column;
  if (!ranks && rows.status == Status::ok) {
    column.emplace(sparse_problem(rows.data), request, Reading::values, runner);
  }
  Outcome outcome{.status = column ? column->status : rows.status,
                  .n = total_of(rows.data.labels),
                  .dropped = rows.dropped};
  count_missing_rows(outcome);
  if (outcome.status != Status::ok) {
    const std::size_t count = request.comparisons_among(by_group.labels.count);
    for (std::size_t at = 0; at < count; ++at) write_nothing(outcome.status, out + at);
    return outcome;
  }

  std::optional<StratifiedRanks> strata;
  if (plan != nullptr) {
    strata.emplace(sparse, *plan->design, request.control, runner);
    if (strata->strata == 1) strata.reset();  // One stratum is none.
  }
  compare_groups(rows, column ? &*column : nullptr, strata ? &*strata : nullptr,
                 problem.strata_kind(), request, runner, out);
  return outcome;
}

}  // namespace anomd
