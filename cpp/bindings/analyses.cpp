// The one way in. Results are two NumPy arrays, whatever the analysis and however many problems.
#include "analyses/screen.hpp"
#include "input.hpp"

namespace anomd::bindings {
namespace {

/// A term that has no test. Rows are kept small, since a short column costs little more than its
/// row.
struct Untested {
  double sum, divisor, mean;
};

/// The numbers of an `Answer`.
struct Row {
  Status status;
  std::size_t n, dropped, strata, lone_strata;
  double error_df, effect_size, rank_variance, estimate, low, high, scale, residual_squares;
  double superiority, centers_pvalue, spread_ratio, epsilon;
  bool conflict, unequal_spreads, unequal_slopes, by_means, own_variances;
  Term effect, block;
  Untested within, total;
};

struct GroupRow {
  std::int64_t size, component;
  double center, spread, mean_rank, share, anchor, offset, squares, estimate, standard_error, low,
      high;
};

/// Calls solve(store) without the GIL. Its threads may store(index, answer) for different problems.
/// A problem may have several `terms`, one after another, which share its groups.
template <class Solve>
py::tuple collected(std::size_t problems, std::size_t width, const Solve& solve,
                    std::size_t terms = 1) {
  py::array_t<Row> rows(problems * terms);
  py::array_t<GroupRow> groups({problems, width});
  const auto store = [width, terms, row = rows.mutable_data(), group = groups.mutable_data()](
                         std::size_t index, const Answer& a,
                         std::span<const std::uint32_t> places = {}) {
    row[index] = {a.status,
                  a.n,
                  a.dropped,
                  a.strata,
                  a.lone_strata,
                  a.error_df,
                  a.effect_size,
                  a.rank_variance,
                  a.estimate,
                  a.interval.low,
                  a.interval.high,
                  a.scale,
                  a.residual_squares,
                  a.superiority,
                  a.centers_pvalue,
                  a.spreads.ratio,
                  a.spreads.epsilon,
                  a.conflict,
                  a.spreads.unequal(),
                  a.unequal_slopes,
                  a.by_means,
                  a.own_variances,
                  a.effect,
                  a.block,
                  {a.within.sum, a.within.divisor, a.within.mean},
                  {a.total.sum, a.total.divisor, a.total.mean}};
    if (index % terms > 0) return;
    index /= terms;
    constexpr double none = undefined;
    if (!places.empty())
      std::fill_n(group + index * width, width,
                  GroupRow{0, 0, none, none, none, none, none, none, none, none, none, none, none});
    for (std::size_t g = 0; g < width && g < a.groups.sizes.size(); ++g) {
      const auto of = [g](std::span<const double> all) { return all.empty() ? undefined : all[g]; };
      const Estimate own = a.estimates.empty() ? Estimate{} : a.estimates[g];
      group[index * width + (places.empty() ? g : places[g])] = {
          static_cast<std::int64_t>(a.groups.sizes[g]),
          a.groups.components.empty() ? 0 : a.groups.components[g],
          of(a.groups.centers),
          of(a.groups.spreads),
          of(a.groups.mean_ranks),
          of(a.groups.shares),
          of(a.anchors),
          of(a.offsets),
          of(a.squares),
          own.value,
          own.error,
          own.interval.low,
          own.interval.high};
    }
  };
  released([&] { solve(store); });
  return py::make_tuple(rows, groups);
}

/// Analyses each column and key of the batch, or each of the pairs of its one column's groups.
py::tuple run(Analysis analysis, py::handle batch, const Request& request, unsigned workers,
              py::handle progress) {
  const auto pairs = batch.attr("pairs").cast<std::optional<Array<std::uint32_t>>>();
  const bool grouped = !is_paired(analysis) && !request.estimate;
  Input input(batch, interruptible(workers, progress), grouped || pairs);
  const std::size_t problems = pairs ? pairs->size() / 2 : input.size();
  const std::size_t width = !grouped ? 0 : pairs ? 2 : input.form.labels.count;
  return collected(problems, width, [&](const auto& store) {
    const auto solve = [&](std::size_t index, const Problem& problem, const Request& asked,
                           const Runner& own) {
      store(index, analyse(analysis, problem, asked, own), problem.places);
    };
    if (!pairs) return input.for_each(request, solve);
    Pairs each(*input.problems(), view(*pairs), input.form.blocks && grouped, input.runner);
    for_each_problem(each, input.runner, [&](auto index, Problem pair, const Runner& own) {
      pair.subjects = input.form.subjects;
      solve(index, pair, input.with_rounding(request, index), own);
    });
  });
}

/// A row for each of several analyses of the batch's one column.
py::tuple run_each(std::vector<Plan> plans, py::handle batch, unsigned workers,
                   py::handle progress) {
  Input input(batch, interruptible(workers, progress));
  if (input.size() != 1) throw py::value_error("the batch must have one column");
  return collected(plans.size(), input.form.labels.count, [&](const auto& store) {
    for (auto& [analysis, request] : plans) request = input.with_rounding(request, 0);
    input.for_each(Options{}, [&](auto, const Problem& problem, auto, const Runner& own) {
      const auto answers = analyse_each(plans, problem, own);
      for (std::size_t i = 0; i < answers.size(); ++i) store(i, answers[i]);
    });
  });
}

py::tuple run_factorial(py::handle batch, const Array<std::uint32_t>& levels,
                        std::vector<std::uint32_t> terms, bool ranks, const Request& request,
                        unsigned workers, py::handle progress) {
  Input input(batch, interruptible(workers, progress));
  const Model model{std::move(terms), input.covariates, ranks};
  const std::size_t count = model.terms.size() + model.covariates.size();
  const auto solve_all = [&, cells = view(levels)](const auto& store) {
    const auto solve = [&](std::size_t index, const Problem& problem, const Request& asked,
                           const Runner& own) {
      const auto answers = analyse_factorial(problem, cells, model, asked, own);
      for (std::size_t t = 0; t < count; ++t) store(index * count + t, answers[t]);
    };
    input.for_each(request, solve, true);
  };
  return collected(input.columns, input.form.labels.count, solve_all, count);
}

/// Fills `numbers`, then `flags`, with the fields of `Comparisons`. They must start as zeros.
/// `counts` takes each column's n and rows dropped.
void run_screen(py::handle batch, int test, std::optional<std::size_t> control,
                const Request& request, unsigned workers, py::handle progress,
                py::array_t<double> numbers, py::array_t<std::uint8_t> flags,
                py::array_t<std::int64_t> counts) {
  Input input(batch, interruptible(workers, progress));
  const std::size_t width = input.form.labels.count - control.has_value();
  const Comparisons out{numbers.mutable_data(), flags.mutable_data(), input.columns * width};
  const auto solve = [&, count = counts.mutable_data()](std::size_t index, const Problem& problem,
                                                        const ScreenRequest& asked,
                                                        const Runner& own) {
    const Outcome found = screen(problem, asked, own, out + index * width);
    count[2 * index] = found.n;
    count[2 * index + 1] = found.dropped;
  };
  released([&] {
    if (input.form.strata) {
      input.form.plan = &input.plan.emplace(input.form, input.runner);
      input.own_codes = input.plan->cell_codes();
      input.form.labels = input.own_codes.labels();
      input.form.strata.reset();
    }
    input.for_each(ScreenRequest{request, static_cast<ScreenTest>(test), control}, solve);
  });
}

py::tuple run_summary(Analysis analysis, const Summary& summary, const Request& request,
                      unsigned workers) {
  const Runner runner(interruptible(workers));
  return collected(1, summary.moments.sizes.size(), [&](const auto& store) {
    store(0, analyse(analysis, summary, request, runner));
  });
}

/// For the differences of the adjusted means of the batch's one column: their covariance, row by
/// row, and whether it rests on each row's or subject's own residuals.
py::tuple covariance(py::handle batch, const Request& request, unsigned workers) {
  Input input(batch, interruptible(workers));
  Answer found;
  const auto solve = [&](std::size_t, const Problem& problem, const Request& asked,
                         const Runner& own) {
    found = analyse_adjusted(problem, Adjusted::differences, asked, own);
  };
  released([&] { input.for_each(request, solve); });
  return py::make_tuple(copy_of(found.covariance), found.own_variances);
}

}  // namespace

void register_analyses(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Term, sum, divisor, mean, eta, omega, test);
  PYBIND11_NUMPY_DTYPE(Untested, sum, divisor, mean);
  PYBIND11_NUMPY_DTYPE(Row, status, n, dropped, strata, lone_strata, error_df, effect_size,
                       rank_variance, estimate, low, high, scale, residual_squares, superiority,
                       centers_pvalue, spread_ratio, epsilon, conflict, unequal_spreads,
                       unequal_slopes, by_means, own_variances, effect, block, within, total);
  PYBIND11_NUMPY_DTYPE(GroupRow, size, component, center, spread, mean_rank, share, anchor, offset,
                       squares, estimate, standard_error, low, high);
  module.def("run", run);
  module.def("run_each", run_each);
  module.def("run_factorial", run_factorial);
  module.def("run_screen", run_screen);
  module.def("run_summary", run_summary);
  module.def("covariance", covariance);
}

}  // namespace anomd::bindings
