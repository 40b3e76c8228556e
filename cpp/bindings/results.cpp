#include "results.hpp"

#include <algorithm>

#include "nulls/laws.hpp"
#include "register.hpp"

namespace anomd::bindings {

Results::Results(std::size_t columns, std::size_t groups)
    : rows_(columns),
      groups_({columns, groups}),
      row_data_(rows_.mutable_data()),
      group_data_(groups_.mutable_data()),
      width_(groups) {}

Row& Results::start_row(std::size_t column, const Outcome& outcome) const {
  const Groups& groups = outcome.groups;
  for (std::size_t g = 0; g < width_; ++g) {
    group_data_[column * width_ + g] = {
        static_cast<std::int64_t>(groups.sizes[g]), groups.centers[g], groups.spreads[g],
        groups.mean_ranks.empty() ? undefined : groups.mean_ranks[g]};
  }
  return row_data_[column] = {outcome.status, outcome.n, outcome.dropped};
}

void Results::store(std::size_t column, const Table& table) const {
  Row& row = start_row(column, table);
  row.error_df = table.error_df;
  row.effect = table.effect;
  row.block = table.block;
  row.within = table.within;
  row.total = table.total;
}

void Results::store(std::size_t column, const RankTest& test) const {
  Row& row = start_row(column, test);
  row.effect_size = test.effect_size;
  row.rank_variance = test.rank_variance;
  row.effect.test = test.test;
}

void register_results(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(NullLaw, state);
  PYBIND11_NUMPY_DTYPE(Test, statistic, pvalue, log_pvalue, method, draws, at_floor, doubtful, law,
                       least_pvalue);
  PYBIND11_NUMPY_DTYPE(Term, sum, divisor, mean, eta, omega, test);
  PYBIND11_NUMPY_DTYPE(Row, status, n, dropped, error_df, effect_size, rank_variance, effect, block,
                       within, total);
  PYBIND11_NUMPY_DTYPE(GroupRow, size, center, spread, mean_rank);

  module.def("fixed_law", [](double value) { return fixed_law(value).state; });
  module.def("critical_values", [](const Doubles& states) {
    Test test;
    const std::size_t width = test.law.state.size();
    const auto all = view(states);
    std::vector<double> values(all.size() / width);
    const Runner runner(interruptible(1));
    released([&] {
      runner.run(values.size(), 1, [&](std::size_t i, unsigned) {
        std::ranges::copy(all.subspan(i * width, width), test.law.state.begin());
        values[i] = critical_value(test);
      });
    });
    return copy_of(values);
  });
}

}  // namespace anomd::bindings
