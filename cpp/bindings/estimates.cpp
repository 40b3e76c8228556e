#include "anomd/shift.hpp"
#include "anomd/weights.hpp"
#include "convert.hpp"
#include "register.hpp"
#include "runtime/buffer.hpp"

namespace anomd::bindings {
namespace {

/// An array filled by fill(values, out, execution).
template <class Fill>
py::array_t<double> for_each_value(const Doubles& values, unsigned workers, const Fill& fill) {
  Buffer<double> storage(values.size());
  const auto out = storage.first(storage.size());
  const Execution execution = interruptible(workers);
  released([&, values = view(values)] { fill(values, out, execution); });
  return adopt(out, std::move(storage));
}

}  // namespace

void register_estimates(py::module_& module) {
  module.def("rank", [](const Doubles& values, unsigned workers) {
    return for_each_value(values, workers, rank);
  });
  module.def("weights", [](const Doubles& values, const Options& options, unsigned workers) {
    return for_each_value(values, workers, [&](auto given, auto out, const Execution& execution) {
      weights(given, out, options, execution);
    });
  });
  module.def("dispersion", [](const Doubles& values, const Options& options, unsigned workers) {
    const Execution execution = interruptible(workers);
    return released([&, values = view(values)] { return dispersion(values, options, execution); });
  });
  module.def("shift_estimate", [](int kind, const Doubles& x, const Doubles& y, unsigned workers) {
    const Execution execution = interruptible(workers);
    return released(
        [&, x = view(x), y = view(y)] { return shift_estimate(Shifts(kind), x, y, execution); });
  });
  module.def("shift_interval", [](int kind, const Doubles& x, const Doubles& y, double level,
                                  int alternative, unsigned workers) {
    const Execution execution = interruptible(workers);
    const Interval interval = released([&, x = view(x), y = view(y)] {
      return shift_interval(Shifts(kind), x, y, level, Alternative(alternative), execution);
    });
    return std::pair{interval.low, interval.high};
  });
}

}  // namespace anomd::bindings
