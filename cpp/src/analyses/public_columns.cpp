// The functions of anomd/columns.hpp. Each gives a matrix's columns to a recipe, as one batch.

#include <cstddef>
#include <optional>
#include <span>
#include <stdexcept>
#include <variant>
#include <vector>

#include "analyses/dispersion.hpp"
#include "analyses/energy.hpp"
#include "analyses/max_t.hpp"
#include "analyses/ranks.hpp"
#include "analyses/recipe.hpp"
#include "analyses/request.hpp"
#include "anomd/columns.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "batch/batch.hpp"
#include "batch/columns.hpp"
#include "batch/matrix.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/strata.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

Matrix view_of(const LabelledMatrix& matrix) {
  const std::size_t rows = size_of(matrix.labels);
  const auto view = [&]<class Item>(std::span<const Item> values) -> Matrix {
    const bool fits = matrix.columns == 0 ? values.empty()
                                          : values.size() % matrix.columns == 0 &&
                                                values.size() / matrix.columns == rows;
    if (!fits) throw std::invalid_argument("the matrix needs one row for each label");
    const bool by_rows = matrix.order == Order::row_major;
    return {.data = std::as_bytes(values).data(),
            .rows = rows,
            .row_stride = std::ptrdiff_t(sizeof(Item) * (by_rows ? matrix.columns : 1)),
            .column_stride = std::ptrdiff_t(sizeof(Item) * (by_rows ? 1 : rows)),
            .floats = sizeof(Item) == sizeof(float)};
  };
  return std::visit(view, matrix.values);
}

/// What all the columns share, which is everything but their values.
Problem form_of(const LabelledMatrix& matrix) {
  if (matrix.strata) return stratified_problem({{}, matrix.labels}, *matrix.strata);
  return {{}, matrix.labels};
}

Request request_for(const Matrix& view, const Options& options) {
  Request request{options};
  if (view.floats) request.epsilon = single_rounding;
  return request;
}

/// Returns recipe(problem, request, runner) for each column.
template <class Result, class Recipe>
std::vector<Result> test_columns(const LabelledMatrix& matrix, const Options& options,
                                 const Execution& execution, const Recipe& recipe) {
  const Runner runner(execution);
  const Matrix view = view_of(matrix);
  const Request request = request_for(view, options);
  Problem form = form_of(matrix);
  std::optional<Strata> plan;
  if (matrix.strata) std::get<layouts::Stratified>(form.layout).plan = &plan.emplace(form, runner);

  Columns columns({&view, 1}, matrix.columns, form);
  std::vector<Result> results(matrix.columns);
  for_each_problem(columns, runner, [&](std::size_t j, const Problem& problem, const Runner& own) {
    results[j] = static_cast<Result>(recipe(problem, request, own));
  });
  return results;
}

std::vector<RankTest> rank_columns(Analysis analysis, const LabelledMatrix& matrix,
                                   const Options& options, const Execution& execution) {
  const auto recipe = [=](const Problem& problem, const Request& request, const Runner& runner) {
    return analyse_ranks(analysis, problem, request, runner);
  };
  return test_columns<RankTest>(matrix, options, execution, recipe);
}

MaxT adjust_columns(Analysis analysis, const LabelledMatrix& matrix,
                    std::span<const double> pvalues, const Options& options,
                    const Execution& execution) {
  const Matrix view = view_of(matrix);
  const Problem form = form_of(matrix);
  Columns columns({&view, 1}, matrix.columns, form);
  return adjust_by_max_t(analysis, columns, form, pvalues, request_for(view, options),
                         Runner(execution));
}

}  // namespace

std::vector<Table> oneway_columns(const LabelledMatrix& matrix, const Options& options,
                                  const Execution& execution) {
  const auto recipe = [](const Problem& problem, const Request& request, const Runner& runner) {
    return analyse_dispersion(problem, request, runner);
  };
  return test_columns<Table>(matrix, options, execution, recipe);
}

std::vector<RankTest> kruskal_columns(const LabelledMatrix& matrix, const Options& options,
                                      const Execution& execution) {
  return rank_columns(Analysis::ranks, matrix, options, execution);
}

std::vector<RankTest> rank_sum_columns(const LabelledMatrix& matrix, const Options& options,
                                       const Execution& execution) {
  return rank_columns(Analysis::rank_sum, matrix, options, execution);
}

std::vector<Table> energy_columns(const LabelledMatrix& matrix, const Options& options,
                                  const Execution& execution) {
  if (matrix.strata) throw std::invalid_argument("the energy test takes no strata");
  const auto recipe = [](const Problem& problem, const Request& request, const Runner& runner) {
    return follow_recipe(Analysis::energy, problem, request, runner, analyse_energy);
  };
  return test_columns<Table>(matrix, options, execution, recipe);
}

MaxT max_t(const LabelledMatrix& matrix, std::span<const Table> tests, const Options& options,
           const Execution& execution) {
  std::vector<double> pvalues;
  pvalues.reserve(tests.size());
  for (const Table& table : tests) pvalues.push_back(table.effect.test.pvalue);
  return adjust_columns(Analysis::dispersion, matrix, pvalues, options, execution);
}

MaxT max_t(const LabelledMatrix& matrix, std::span<const RankTest> tests, const Options& options,
           const Execution& execution) {
  std::vector<double> pvalues;
  pvalues.reserve(tests.size());
  for (const RankTest& result : tests) pvalues.push_back(result.test.pvalue);
  return adjust_columns(Analysis::ranks, matrix, pvalues, options, execution);
}

}  // namespace anomd
