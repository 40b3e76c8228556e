#include "analyses/split_plot.hpp"

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <map>
#include <span>

#include "analyses/description.hpp"
#include "analyses/error_strata.hpp"
#include "analyses/factorial.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/margin.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/factorial.hpp"
#include "anomd/result.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rows.hpp"
#include "designs/design.hpp"
#include "designs/strata.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Returns a mask with a bit for each factor that varies within some subject.
std::uint32_t factors_within(const Design& design, std::span<const std::uint32_t> levels) {
  const std::size_t factors = levels.size() / design.levels();
  const auto levels_of = [&](const Design::Cell& cell) {
    return levels.subspan(cell.level * factors, factors);
  };
  std::uint32_t mask = 0;
  for (std::size_t subject = 0; subject < design.strata; ++subject) {
    const auto first = levels_of(design.cells(subject)[0]);
    for (const Design::Cell& cell : design.cells(subject)) {
      const auto own = levels_of(cell);
      for (std::size_t factor = 0; factor < factors; ++factor) {
        if (own[factor] != first[factor]) mask |= std::uint32_t{1} << factor;
      }
    }
  }
  return mask;
}

/// The rows of the subjects that have all the cells `within` subjects, in the order of those cells.
/// The `values` are sorted by subject.
Rows complete_subjects(const Strata& strata, std::span<const double> values, const Margin& within) {
  const Design& design = *strata.design;
  const Labels cells = strata.codes.labels();
  Rows rows;
  for (std::size_t subject = 0; subject < design.strata; ++subject) {
    if (design.width(subject) < within.count) continue;
    const std::size_t first = rows.values.size();
    rows.values.resize(first + within.count);
    rows.groups.resize(first + within.count);
    for (std::size_t i = design.start(subject); i < design.start(subject + 1); ++i) {
      const std::size_t cell = code_at(cells, i);
      const std::size_t place = first + within.of_cell[cell];
      rows.values[place] = values[i];
      rows.groups[place] = cell;
    }
  }
  return rows;
}

/// Sorts the terms into error strata, by which of the factors in `within_mask` they have.
std::map<std::uint32_t, ErrorStratum> error_strata_of(std::span<const std::uint32_t> terms,
                                                      std::uint32_t within_mask,
                                                      std::span<TermAnswer> answers) {
  std::map<std::uint32_t, ErrorStratum> strata;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const std::uint32_t within = terms[t] & within_mask;
    ErrorStratum& stratum = strata[within];
    stratum.within = within;
    stratum.terms.push_back({.between = terms[t] & ~within_mask, .answer = &answers[t]});
  }
  return strata;
}

}  // namespace

Vector<TermAnswer> analyse_split_plot(const Problem& problem, std::span<const std::uint32_t> levels,
                                      const Model& model, const Request& request,
                                      const Runner& runner) {
  const Strata subjects(problem, runner);
  const std::uint32_t within_mask = factors_within(*subjects.design, levels);
  if (within_mask == 0) {
    return analyse_factorial({problem.values, problem.labels}, levels, model, request, runner);
  }
  const Margin within(levels, subjects.design->sizes, within_mask);
  assert(within.count > 0);  // A factor that varies has levels.
  const Rows rows = complete_subjects(subjects, subjects.sorted(problem.values, runner), within);
  Problem complete = rows.problem(problem.labels.count);
  complete.dropped = problem.values.size() - rows.values.size();
  const Reading reading = model.ranks ? Reading::ranks : Reading::values;
  Sample sample(complete, request, reading, runner, {.each_row = true});

  TermAnswer untested = TermAnswer::of_cells(describe(sample));
  untested.strata = subjects.design->strata;
  untested.lone_strata = untested.strata - rows.values.size() / within.count;
  Vector<TermAnswer> answers(model.terms.size(), untested);
  if (untested.status != Status::ok) return answers;

  const Margin between(levels, sample.summary.moments.sizes, ~within_mask);
  SplitPlot plot(sample, within, between, model.ranks, request);
  for (const auto& [mask, stratum] : error_strata_of(model.terms, within_mask, answers)) {
    untested.status = plot.analyse(stratum);
    // If one error stratum cannot be fitted, the model as a whole is not.
    if (untested.status != Status::ok) return Vector<TermAnswer>(answers.size(), untested);
  }
  return answers;
}

}  // namespace anomd
