// The record of a test, and what Python asks of null distributions directly.

#include <cstddef>
#include <vector>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "convert.hpp"
#include "gil.hpp"
#include "nulls/counter.hpp"
#include "nulls/null_law.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

/// Tests each `observed` value in the upper tail of one sample from the `null` distribution.
py::array count_tails(const Doubles& null, const Doubles& observed, double alpha) {
  const TailCounter counter{.values = view(null), .method = Method::permutation, .tolerance = 0};
  const NullLaw law = known_critical_value(counter.critical(alpha));
  std::vector<Test> tests;
  for (const double value : view(observed)) {
    Test test = counter.test(value);
    test.law = law;
    tests.push_back(test);
  }
  return copy_of(tests);
}

/// Many critical values can take long, so the work can be interrupted.
py::array critical_values(const Array<Test>& given) {
  const auto tests = view(given);
  std::vector<double> values(tests.size());
  const Runner runner(interruptible(1));
  released([&] {
    runner.run(values.size(), 1,
               [&](std::size_t i, unsigned) { values[i] = critical_value(tests[i]); });
  });
  return copy_of(values);
}

}  // namespace

void register_nulls(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(NullLaw, state, kind);
  PYBIND11_NUMPY_DTYPE(Test, statistic, pvalue, log_pvalue, method, draws, at_floor, doubtful, law,
                       least_pvalue, df, error_df, sampling_error, split, shortened);
  module.def("count_tails", count_tails);
  module.def("critical_values", critical_values);
}

}  // namespace anomd::bindings
