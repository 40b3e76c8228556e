// Work on one column: its labels, and a number for each of its values.
#include <algorithm>

#include "analyses/analyses.hpp"
#include "anomd/weights.hpp"
#include "data/encoding.hpp"
#include "input.hpp"

namespace anomd::bindings {
namespace {

py::array array_of(Codes codes) {
  const auto keep = [&]<class Code>(std::span<const Code> items) -> py::array {
    return adopt(std::span(const_cast<Code*>(items.data()), items.size()), std::move(codes));
  };
  return std::visit(keep, codes.labels().codes);
}

/// Python objects are equal as a dict judges them, so the dict numbers them.
Buffer<std::int64_t> number_objects(const py::array& labels) {
  const auto* const objects = static_cast<PyObject* const*>(labels.data());
  Buffer<std::int64_t> numbers(labels.size());
  const py::dict seen;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (i % Runner::slice == 0 && PyErr_CheckSignals() != 0) throw py::error_already_set();
    const auto label =
        py::reinterpret_borrow<py::object>(objects[i] != nullptr ? objects[i] : Py_None);
    if (PyObject* const known = PyDict_GetItemWithError(seen.ptr(), label.ptr())) {
      numbers[i] = PyLong_AsLongLong(known);
    } else if (PyErr_Occurred() != nullptr) {
      throw py::error_already_set();
    } else {
      numbers[i] = static_cast<std::int64_t>(seen.size());
      seen[label] = numbers[i];
    }
  }
  return numbers;
}

py::tuple encode(const py::array& labels, unsigned workers) {
  if (labels.ndim() != 1 || labels.itemsize() == 0 ||
      (labels.size() > 1 && labels.strides(0) != labels.itemsize())) {
    throw py::value_error("labels must be contiguous");
  }
  const char kind = labels.dtype().kind();
  std::span bytes(static_cast<const std::byte*>(labels.data()), labels.nbytes());
  std::size_t width = labels.itemsize();
  Buffer<std::int64_t> numbers;
  if (kind == 'O') {
    numbers = number_objects(labels);
    bytes = std::as_bytes(numbers.first(numbers.size()));
    width = sizeof(std::int64_t);
  }
  const Runner runner(interruptible(workers));
  Encoding encoding = released([&] { return encode_labels(bytes, width, runner); });
  return py::make_tuple(array_of(std::move(encoding.codes)), copy_of(encoding.firsts));
}

/// Numbers the `found` codes as they come in `order`. Any that it leaves out become missing.
py::array renumber(const py::array& codes, std::size_t found, const Array<std::int64_t>& order,
                   unsigned workers) {
  const auto kept = view(order);
  if (kept.size() == found && std::ranges::is_sorted(kept)) return codes;
  std::vector<std::uint32_t> table(found, kept.size());
  for (std::uint32_t code = 0; code < kept.size(); ++code) table.at(kept[code]) = code;
  const Labels labels = labels_of(codes, found);
  const Runner runner(interruptible(workers));
  return array_of(released([&] { return recode(labels, table, kept.size(), runner); }));
}

/// The complete rows by group, and where each group starts.
py::tuple split(py::handle batch) {
  const Input input(batch, true);
  const Runner runner(interruptible(1));
  Split groups =
      released([&] { return split_problem(Columns(input.parts, 1, input.form), runner); });
  const auto all = groups.values.first(groups.values.size());
  return py::make_tuple(adopt(all, std::move(groups.values)), copy_of(groups.starts));
}

/// One sample after the other, copied on threads.
py::array joined(const Doubles& x, const Doubles& y, unsigned workers) {
  Buffer<double> both(x.size() + y.size());
  const Runner runner(interruptible(workers));
  double* out = both.data();
  for (const auto sample : {view(x), view(y)}) {
    released([&] {
      runner.run(16, runner.workers_for(sample.size()), [&](std::size_t part, unsigned) {
        const std::size_t begin = sample.size() * part / 16;
        std::copy_n(sample.data() + begin, sample.size() * (part + 1) / 16 - begin, out + begin);
      });
    });
    out += sample.size();
  }
  const auto all = both.first(both.size());
  return adopt(all, std::move(both));
}

/// The options' weights of the values, or with none their ranks.
py::array weights_of(const Doubles& values, const Request* request, bool single, unsigned workers) {
  Options options = request != nullptr ? *request : Request{};
  if (single) options.epsilon = single_rounding;
  Buffer<double> storage(values.size());
  const auto out = storage.first(storage.size());
  const Execution execution = interruptible(workers);
  released([&, values = view(values)] {
    request != nullptr ? weights(values, out, options, execution) : rank(values, out, execution);
  });
  return adopt(out, std::move(storage));
}

double dispersion_of(const Doubles& values, Request request, bool single, unsigned workers) {
  if (single) request.epsilon = single_rounding;
  const Execution execution = interruptible(workers);
  return released([&, values = view(values)] { return dispersion(values, request, execution); });
}

}  // namespace

void register_columns(py::module_& module) {
  module.def("encode", encode);
  module.def("renumber", renumber);
  module.def("split", split);
  module.def("joined", joined);
  module.def("weights", weights_of);
  module.def("dispersion", dispersion_of);
}

}  // namespace anomd::bindings
