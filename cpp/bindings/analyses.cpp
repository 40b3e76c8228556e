// The functions by which Python runs the analyses. Most return two NumPy arrays, of the records in
// rows.hpp, whatever the analysis and however many the problems.

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "analyses/adjusted.hpp"
#include "analyses/analyses.hpp"
#include "analyses/factorial.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/max_t.hpp"
#include "analyses/request.hpp"
#include "analyses/screen.hpp"
#include "anomd/columns.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "batch/batch.hpp"
#include "batch/pairs.hpp"
#include "convert.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "gil.hpp"
#include "input.hpp"
#include "rows.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/summary.hpp"

namespace anomd::bindings {
namespace {

/// The two arrays of one call. Making and returning them needs the GIL, but filling them does not.
class Results {
 public:
  /// A problem has a row for each of its `terms`, one after another, which share its groups.
  Results(std::size_t problems, std::size_t groups, std::size_t terms = 1)
      : groups_(groups),
        terms_(terms),
        rows_(static_cast<py::ssize_t>(problems * terms)),
        group_rows_({problems, groups}),
        first_row_(rows_.mutable_data()),
        first_group_row_(group_rows_.mutable_data()) {}

  /// Threads may store different problems at once. `places` is as in `Problem`.
  void store(std::size_t problem, const Answer& answer,
             std::span<const std::uint32_t> places = {}) const {
    fill({.row = fresh_row(problem, 0), .groups = groups_of(problem), .places = places}, answer);
  }

  void store_terms(std::size_t problem, std::span<const TermAnswer> answers) const {
    assert(answers.size() == terms_);
    fill({.row = fresh_row(problem, 0), .groups = groups_of(problem)}, answers[0]);
    for (std::size_t term = 1; term < terms_; ++term) {
      fill({.row = fresh_row(problem, term)}, answers[term]);
    }
  }

  [[nodiscard]] py::tuple arrays() const { return py::make_tuple(rows_, group_rows_); }

 private:
  [[nodiscard]] Row& fresh_row(std::size_t problem, std::size_t term) const {
    return *std::construct_at(first_row_ + (problem * terms_ + term));
  }

  [[nodiscard]] std::span<GroupRow> groups_of(std::size_t problem) const {
    return {first_group_row_ + problem * groups_, groups_};
  }

  std::size_t groups_;
  std::size_t terms_;
  py::array_t<Row> rows_;
  py::array_t<GroupRow> group_rows_;
  Row* first_row_;
  GroupRow* first_group_row_;
};

/// Paired tests and shifts read two samples end to end. They need no labels, and describe no
/// groups.
bool reads_groups(Analysis analysis, const Request& request) {
  return !is_paired(analysis) && request.goal != Goal::shift;
}

/// Analyses each of the `pairs` of groups in the batch's one column.
py::tuple run_pairs(Analysis analysis, py::handle batch, std::span<const std::uint32_t> pairs,
                    const Request& request, const Execution& execution) {
  const bool grouped = reads_groups(analysis, request);
  Input input(batch, execution);
  const Results results(pairs.size() / 2, grouped ? 2 : 0);
  const auto solve = [&](std::size_t index, const Problem& pair, const Runner& own) {
    const Request asked = input.with_rounding(request, index);
    results.store(index, analyse(analysis, pair, asked, own), pair.places);
  };
  released([&] {
    Pairs each = input.pairs(pairs, grouped);
    for_each_problem(each, input.runner, solve);
  });
  return results.arrays();
}

/// Analyses each column and key of the batch, or each of its pairs of groups if it names any.
py::tuple run(Analysis analysis, py::handle batch, const Request& request, unsigned workers,
              py::handle progress) {
  const Execution execution = interruptible(workers, progress);
  const auto pairs = batch.attr("pairs").cast<std::optional<Array<std::uint32_t>>>();
  if (pairs) return run_pairs(analysis, batch, view(*pairs), request, execution);

  const bool grouped = reads_groups(analysis, request);
  Input input(batch, execution, grouped);
  const Results results(input.size(), grouped ? input.form.labels.count : 0);
  const auto solve = [&](std::size_t index, const Problem& problem, const Request& asked,
                         const Runner& own) {
    results.store(index, analyse(analysis, problem, asked, own), problem.places);
  };
  released([&] { input.for_each(request, solve); });
  return results.arrays();
}

/// Gives a row for each of several analyses of the batch's one column.
py::tuple run_each(const std::vector<std::pair<Analysis, Request>>& asked, py::handle batch,
                   unsigned workers, py::handle progress) {
  Input input(batch, interruptible(workers, progress));
  if (input.size() != 1) throw py::value_error("the batch must have one column");
  std::vector<Plan> plans;
  plans.reserve(asked.size());
  for (const auto& [analysis, request] : asked) {
    plans.push_back({analysis, input.with_rounding(request, 0)});
  }
  const Results results(plans.size(), input.form.labels.count);
  const auto solve = [&](std::size_t /*index*/, const Problem& problem, const Options& /*unused*/,
                         const Runner& own) {
    const Vector<Answer> answers = analyse_each(plans, problem, own);
    for (std::size_t i = 0; i < answers.size(); ++i) results.store(i, answers[i]);
  };
  released([&] { input.for_each(Options{}, solve); });
  return results.arrays();
}

/// Gives each column a row for each term, and then for each covariate.
py::tuple run_factorial(py::handle batch, const Array<std::uint32_t>& levels,
                        std::vector<std::uint32_t> terms, bool ranks, const Request& request,
                        unsigned workers, py::handle progress) {
  Input input(batch, interruptible(workers, progress));
  const Model model{.terms = std::move(terms), .covariates = input.covariates, .ranks = ranks};
  const std::span<const std::uint32_t> cell_levels = view(levels);
  const Results results(input.columns, input.form.labels.count,
                        model.terms.size() + model.covariates.size());
  const auto solve = [&](std::size_t index, const Problem& problem, const Request& asked,
                         const Runner& own) {
    results.store_terms(index, analyse_factorial(problem, cell_levels, model, asked, own));
  };
  const bool whole_columns = true;  // A model reads every row, so sparse columns are written out.
  released([&] { input.for_each(request, solve, whole_columns); });
  return results.arrays();
}

/// Fills `numbers` and `flags`, which must start as zeros, with the fields of `Comparisons`.
/// `counts` takes each column's n and its number of rows dropped.
void run_screen(py::handle batch, int test, std::optional<std::size_t> control,
                const Request& request, unsigned workers, py::handle progress,
                py::array_t<double> numbers, py::array_t<std::uint8_t> flags,
                py::array_t<std::int64_t> counts) {
  Input input(batch, interruptible(workers, progress));
  const ScreenRequest screen_request{request, static_cast<ScreenTest>(test), control};
  const std::size_t width = screen_request.comparisons_among(input.form.labels.count);
  const Comparisons out{.numbers = numbers.mutable_data(),
                        .flags = flags.mutable_data(),
                        .plane = input.columns * width};
  std::int64_t* const row_counts = counts.mutable_data();
  const auto solve = [&](std::size_t index, const Problem& problem, const ScreenRequest& asked,
                         const Runner& own) {
    const Outcome found = screen(problem, asked, own, out + index * width);
    row_counts[2 * index] = found.n;
    row_counts[2 * index + 1] = found.dropped;
  };
  released([&] {
    input.label_by_cell();
    input.for_each(screen_request, solve);
  });
}

/// Adjusts the `pvalues` of the batch's columns. Returns the fields of `MaxT`.
py::tuple run_max_t(Analysis analysis, py::handle batch, const Doubles& pvalues, Request request,
                    unsigned workers, py::handle progress) {
  const Input input(batch, interruptible(workers, progress));
  const bool any_floats = input.single.find('\1') != std::string::npos;
  if (any_floats) request.epsilon = single_rounding;
  const MaxT found = released([&, own = view(pvalues)] {
    return adjust_by_max_t(analysis, *input.problems(), input.form, own, request, input.runner);
  });
  return py::make_tuple(copy_of(found.pvalues), copy_of(found.hits), found.arrangements,
                        found.exact);
}

/// Analyses data that are elsewhere, from their summary.
py::tuple run_summary(Analysis analysis, const Summary& summary, const Request& request,
                      unsigned workers) {
  const Runner runner(interruptible(workers));
  const Results results(1, summary.moments.sizes.size());
  released([&] { results.store(0, analyse(analysis, summary, request, runner)); });
  return results.arrays();
}

/// For the differences of the adjusted means of the batch's one column, returns the means'
/// covariance, row by row, and whether it rests on each row's or subject's own residuals.
py::tuple covariance(py::handle batch, const Request& request, unsigned workers) {
  Input input(batch, interruptible(workers));
  AdjustedMeans found;
  const auto solve = [&](std::size_t /*index*/, const Problem& problem, const Request& asked,
                         const Runner& own) {
    found = analyse_adjusted(problem, Adjusted::differences, asked, own);
  };
  released([&] { input.for_each(request, solve); });
  return py::make_tuple(copy_of(found.covariance), found.own_variances);
}

}  // namespace

void register_analyses(py::module_& module) {
  register_rows();
  module.def("run", run);
  module.def("run_each", run_each);
  module.def("run_factorial", run_factorial);
  module.def("run_screen", run_screen);
  module.def("run_max_t", run_max_t);
  module.def("run_summary", run_summary);
  module.def("covariance", covariance);
}

}  // namespace anomd::bindings
