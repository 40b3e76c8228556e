// The functions of anomd/analysis.hpp and anomd/factorial.hpp. Each poses its problem to a recipe,
// and returns the public part of the answer.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "analyses/dispersion.hpp"
#include "analyses/energy.hpp"
#include "analyses/factorial.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/paired.hpp"
#include "analyses/ranks.hpp"
#include "analyses/recipe.hpp"
#include "analyses/request.hpp"
#include "analyses/subjects.hpp"
#include "anomd/analysis.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "data/problem.hpp"
#include "designs/crossing.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

Problem in_blocks(std::span<const double> cells, std::size_t treatments) {
  return blocks_problem({cells, {.count = treatments}});
}

/// Every combination of the factors' levels is a cell. The last factor varies fastest.
struct CrossedCells {
  std::size_t count = 1;
  Vector<std::uint32_t> codes;   ///< each value's cell, or `count` if any of its labels is missing
  Vector<std::uint32_t> levels;  ///< a row for each cell, with its level of each factor
};

CrossedCells crossed_cells(std::span<const double> values, std::span<const Labels> factors) {
  std::size_t count = 1;
  for (const Labels& factor : factors) {
    count *= std::min(factor.count, max_cells / count + 1);  // The product cannot then overflow.
    check_cell_count(count);
  }
  CrossedCells cells{.count = count,
                     .codes = Vector<std::uint32_t>(values.size()),
                     .levels = Vector<std::uint32_t>(count * factors.size())};
  std::size_t stride = count;
  for (std::size_t f = 0; f < factors.size(); ++f) {
    const Labels& factor = factors[f];
    stride /= factor.count;
    check_rows(values, factor);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::size_t code = code_at(factor, i);
      if (code > factor.count) throw std::invalid_argument("a code exceeds their count");
      const bool is_missing = code == factor.count || cells.codes[i] == count;
      cells.codes[i] = is_missing ? count : cells.codes[i] + code * stride;
    }
    for (std::size_t cell = 0; cell < count; ++cell) {
      cells.levels[cell * factors.size() + f] = cell / stride % factor.count;
    }
  }
  return cells;
}

}  // namespace

Table oneway(std::span<const double> values, const Labels& labels, const Options& options,
             const Execution& execution) {
  return analyse_dispersion({values, labels}, {options}, Runner(execution));
}

Table energy(std::span<const double> values, const Labels& labels, const Options& options,
             const Execution& execution) {
  return follow_recipe(Analysis::energy, {values, labels}, {options}, Runner(execution),
                       analyse_energy);
}

Table blocked(std::span<const double> cells, std::size_t treatments, const Options& options,
              const Execution& execution) {
  return analyse_dispersion(in_blocks(cells, treatments), {options}, Runner(execution));
}

RankTest kruskal(std::span<const double> values, const Labels& labels, const Options& options,
                 const Execution& execution) {
  return analyse_ranks(Analysis::ranks, {values, labels}, {options}, Runner(execution));
}

RankTest friedman(std::span<const double> cells, std::size_t treatments, const Options& options,
                  const Execution& execution) {
  return analyse_ranks(Analysis::ranks, in_blocks(cells, treatments), {options}, Runner(execution));
}

RankTest rank_sum(std::span<const double> values, const Labels& labels, const Options& options,
                  const Execution& execution) {
  return analyse_ranks(Analysis::rank_sum, {values, labels}, {options}, Runner(execution));
}

RankTest signed_rank(std::span<const double> x, std::span<const double> y, double mu,
                     const Options& options, const Execution& execution) {
  return analyse_paired(Analysis::signed_rank, x, y, {options, mu}, Runner(execution));
}

RankTest sign_test(std::span<const double> x, std::span<const double> y, double mu,
                   const Options& options, const Execution& execution) {
  return analyse_paired(Analysis::sign_test, x, y, {options, mu}, Runner(execution));
}

Table stratified_oneway(std::span<const double> values, const Labels& labels, const Labels& strata,
                        const Options& options, const Execution& execution) {
  const Problem problem = stratified_problem({values, labels}, strata);
  return analyse_dispersion(problem, {options}, Runner(execution));
}

RankTest stratified_kruskal(std::span<const double> values, const Labels& labels,
                            const Labels& strata, const Options& options,
                            const Execution& execution) {
  const Problem problem = stratified_problem({values, labels}, strata);
  return analyse_ranks(Analysis::ranks, problem, {options}, Runner(execution));
}

RankTest stratified_rank_sum(std::span<const double> values, const Labels& labels,
                             const Labels& strata, const Options& options,
                             const Execution& execution) {
  const Problem problem = stratified_problem({values, labels}, strata);
  return analyse_ranks(Analysis::rank_sum, problem, {options}, Runner(execution));
}

std::vector<Table> factorial(std::span<const double> values, std::span<const Labels> factors,
                             const Model& model, const Options& options,
                             const Execution& execution) {
  const CrossedCells cells = crossed_cells(values, factors);
  Problem problem{values, {std::span<const std::uint32_t>(cells.codes), cells.count}};
  if (!factors.empty()) problem.labels.row_counts = factors[0].row_counts;
  const Runner runner(execution);
  Request request{options};
  std::optional<SubjectRows> units;
  if (model.subjects) {
    units.emplace(values, problem.labels, *model.subjects, options, runner);
    problem = units->problem();
    request.means_only = options.method == Method::automatic && units->unequal_rows(runner);
  }
  const Vector<TermAnswer> answers =
      analyse_factorial(problem, cells.levels, model, request, runner);
  return {answers.begin(), answers.end()};
}

}  // namespace anomd
