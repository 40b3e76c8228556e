#include "analyses/factorial.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include "analyses/cell_tests.hpp"
#include "analyses/description.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/ranks.hpp"
#include "analyses/request.hpp"
#include "analyses/split_plot.hpp"
#include "analyses/term_tests.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/limits.hpp"
#include "data/problem.hpp"
#include "designs/crossing.hpp"
#include "nulls/route.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/covariates.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// A term is a mask with a bit for each of its factors.
constexpr std::size_t most_factors = 31;

/// Whether a term is new, and comes after each term that has one factor fewer.
bool may_follow(std::uint32_t term, std::span<const std::uint32_t> earlier) {
  const auto is_earlier = [&](std::uint32_t mask) {
    return std::ranges::find(earlier, mask) != earlier.end();
  };
  if (is_earlier(term)) return false;
  if (std::has_single_bit(term)) return true;
  for (std::size_t factor = 0; factor < most_factors; ++factor) {
    const std::uint32_t bit = std::uint32_t{1} << factor;
    if ((term & bit) != 0 && !is_earlier(term - bit)) return false;
  }
  return true;
}

void check_model(const Model& model, std::size_t factors, const Request& request) {
  check_options(request);
  if (factors == 0 || factors > most_factors || model.terms.empty()) {
    throw std::invalid_argument("a model needs a term, and from 1 to 31 factors");
  }
  const std::span<const std::uint32_t> terms = model.terms;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const bool names_factors = terms[t] > 0 && (terms[t] >> factors) == 0;
    if (!names_factors || !may_follow(terms[t], terms.first(t))) {
      throw std::invalid_argument("each term must come once, after those that it contains");
    }
  }
  if (request.center != Center::mean) {
    throw std::invalid_argument("a factorial model has no medians");
  }
  if (model.ranks && !model.covariates.empty()) {
    throw std::invalid_argument("a model of ranks takes no covariates");
  }
  if (model.subjects && !model.covariates.empty()) {
    throw std::invalid_argument("a model with subjects takes no covariates");
  }
}

/// A model of one factor is a one-way analysis, and so has all the methods of one.
TermAnswer analyse_only_factor(const Problem& problem, bool ranks, Request request,
                               const Runner& runner) {
  if (problem.of_subjects()) request.check_spreads = true;
  if (!ranks) {
    const DispersionAnswer found = analyse_dispersion(problem, request, runner);
    return {static_cast<const Table&>(found), found.scaled, found.spreads};
  }
  const RankAnswer found = analyse_ranks(Analysis::ranks, problem, request, runner);
  Table table{static_cast<const Outcome&>(found)};
  table.effect.test = found.test;
  table.error_df = found.error_df;
  table.by_means = found.by_means;
  return {std::move(table), found.scaled, found.spreads};
}

/// If the model cannot be fitted, gives every answer the status that says why and returns false.
bool can_be_fitted(const Crossing& crossing, std::size_t n, bool needs_every_cell,
                   std::span<TermAnswer> answers) {
  const std::optional<std::size_t> aliased = crossing.aliased();
  const bool lacks_a_cell = needs_every_cell && !crossing.complete();
  if (!aliased && !lacks_a_cell && n > crossing.parameters()) return true;
  const Status status = aliased || lacks_a_cell ? Status::aliased : Status::no_freedom;
  for (TermAnswer& answer : answers) answer.status = status;
  if (aliased) answers[*aliased].mark_aliased();
  return false;
}

/// For a model whose rows are independent: no factor varies within a subject.
Vector<TermAnswer> analyse_crossed(const Problem& problem, std::span<const std::uint32_t> levels,
                                   const Model& model, const Request& request,
                                   const Runner& runner) {
  ModelRows rows(problem, model, request, runner);
  Sample& sample = rows.sample();
  const Description cells = describe(sample);
  Vector<TermAnswer> answers(model.terms.size() + model.covariates.size(),
                             TermAnswer::of_cells(cells));
  if (cells.status != Status::ok) return answers;

  const Moments& moments = sample.summary.moments;
  const Crossing crossing(levels, moments.sizes, model.terms, runner, rows.covariate_products);
  // Unequal spreads are allowed for cell by cell. With covariates that is done row by row instead,
  // and cells may then be empty.
  const bool by_cells = !request.equal_var && model.covariates.empty();
  if (!can_be_fitted(crossing, moments.n, by_cells, answers)) return answers;
  if (by_cells && sample.design()->levels() > max_parameters) {
    throw std::invalid_argument(
        "without equal spreads, a factorial model takes at most 1,000 cells");
  }

  std::optional<TermTests> terms;  // Ranks have no dispersion to split.
  if (!model.ranks) terms.emplace(rows, crossing, levels, model, request);
  const CellEstimates estimates =
      by_cells ? estimate_cells(sample, model.ranks, request.method) : CellEstimates{};
  for (std::size_t term = 0; term < answers.size(); ++term) {
    TermAnswer& answer = answers[term];
    const std::size_t freedom = crossing.freedom(term);
    if (freedom == 0) {  // The empty cells leave an interaction nothing.
      answer.mark_aliased();
      continue;
    }
    answer.effect.divisor = freedom;
    if (terms) terms->analyse(term, answer);
    if (by_cells) record_cell_test(test_cells(estimates, crossing, term, request.alpha), answer);
    runner.report((term + 1.0) / answers.size());
    runner.checkpoint();
  }
  return answers;
}

}  // namespace

void check_cell_count(std::size_t count) {
  if (count == 0 || count > max_cells) {
    throw std::invalid_argument("a factorial model takes from 1 to 100,000 cells");
  }
}

Vector<TermAnswer> analyse_factorial(const Problem& problem, std::span<const std::uint32_t> levels,
                                     const Model& model, Request request, const Runner& runner) {
  check_cell_count(problem.labels.count);
  const std::size_t factors = levels.size() / problem.labels.count;
  check_model(model, factors, request);
  if (model.ranks) request.equal_var = false;  // Relative effects assume nothing of the spreads.

  // Within subjects and without equal spreads, even one factor gets the test of a mixed design.
  const bool is_one_way =
      factors == 1 && model.covariates.empty() && (!problem.has_strata() || request.equal_var);
  if (is_one_way) return {analyse_only_factor(problem, model.ranks, request, runner)};
  if (!needs_no_rearranging(request.method)) {
    throw std::invalid_argument(
        "no rearrangement leaves the other terms as they are, so a factorial model needs "
        "Method::automatic or Method::asymptotic; stratified_oneway, with the other factors as "
        "strata, can permute");
  }
  if (problem.has_strata()) return analyse_split_plot(problem, levels, model, request, runner);
  return analyse_crossed(problem, levels, model, request, runner);
}

}  // namespace anomd
