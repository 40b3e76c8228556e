// Labels as codes: from NumPy's arrays, Python's objects and Arrow's strings.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "arrow.hpp"
#include "batch/rows_by_key.hpp"
#include "convert.hpp"
#include "data/codes.hpp"
#include "data/crossed.hpp"
#include "data/dictionary.hpp"
#include "data/encoding.hpp"
#include "gil.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

/// An array that takes over the memory of the codes.
py::array array_of(Codes codes) {
  const auto keep = [&]<class Code>(std::span<const Code> items) -> py::array {
    return adopt(std::span(const_cast<Code*>(items.data()), items.size()), std::move(codes));
  };
  return std::visit(keep, codes.labels().codes);
}

/// Python objects are equal as a dict judges them, so the dict numbers them.
Encoding encode_objects(std::span<PyObject* const> objects, const Runner& runner) {
  const Buffer<std::int64_t> numbers(objects.size());
  const py::dict seen;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (i % Runner::slice == 0) {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    }
    const auto label =
        py::reinterpret_borrow<py::object>(objects[i] != nullptr ? objects[i] : Py_None);
    PyObject* const known = PyDict_GetItemWithError(seen.ptr(), label.ptr());
    if (known != nullptr) {
      numbers[i] = PyLong_AsLongLong(known);
    } else if (PyErr_Occurred() != nullptr) {
      throw py::error_already_set();
    } else {
      numbers[i] = static_cast<std::int64_t>(seen.size());
      seen[label] = numbers[i];
    }
  }
  return released([&] {
    return encode_labels(std::as_bytes(std::span(numbers)), sizeof(std::int64_t), runner);
  });
}

bool is_plain_text(PyObject* object) {
  return object != nullptr && PyUnicode_CheckExact(object) && PyUnicode_IS_COMPACT(object);
}

/// Whether there are many objects, and most of an evenly spaced sample of them are strings.
bool is_mostly_text(std::span<PyObject* const> objects) {
  constexpr std::size_t few_objects = 1024;
  constexpr std::size_t sampled = 64;
  if (objects.size() <= few_objects) return false;
  std::size_t texts = 0;
  for (std::size_t i = 0; i < sampled; ++i) {
    if (is_plain_text(objects[i * objects.size() / sampled])) ++texts;
  }
  return texts > sampled / 2;
}

/// Threads read the strings in place, and take any other object by its address. The GIL is held
/// and no Python code runs, so nothing changes meanwhile. Objects that differ in that way may
/// still be equal, so the dict then sees one of each.
Encoding encode_mostly_text(std::span<PyObject* const> objects, unsigned workers) {
  const auto read = [objects](std::size_t begin, std::span<Text> out) {
    constexpr std::size_t objects_ahead = 32;
    for (std::size_t i = begin; i < begin + out.size(); ++i) {
      simd::prefetch(objects[std::min(i + objects_ahead, objects.size() - 1)]);
      PyObject* const object = objects[i];
      if (!is_plain_text(object)) {
        out[i - begin] = {static_cast<const void*>(&objects[i]), sizeof(void*)};
        continue;
      }
      // Equal strings have characters of one width, so that width serves as the label's kind.
      const auto width = static_cast<std::uint8_t>(PyUnicode_KIND(object));
      const std::size_t bytes = static_cast<std::size_t>(PyUnicode_GET_LENGTH(object)) * width;
      out[i - begin] = {PyUnicode_DATA(object), bytes, /*padded=*/false, width};
    }
  };
  const Runner unpolled({workers, {}});  // Polling would run Python code.
  Encoding found = encode_text(objects.size(), read, /*sorted=*/false, unpolled);
  std::vector<PyObject*> distinct(found.firsts.size());
  std::ranges::transform(found.firsts, distinct.begin(), [&](std::size_t i) { return objects[i]; });
  Encoding equal = encode_objects(distinct, unpolled);
  if (equal.firsts.size() == distinct.size()) return found;
  std::vector<std::uint32_t> table;
  equal.codes.visit([&](auto codes) { table.assign(codes.begin(), codes.end()); });
  for (std::size_t& first : equal.firsts) first = found.firsts[first];
  return {recode(found.codes.labels(), table, equal.firsts.size(), unpolled), equal.firsts};
}

/// Each label's code, and the row where each code first appears.
py::tuple encode(const py::array& labels, unsigned workers) {
  const bool is_vector = labels.ndim() == 1 && labels.itemsize() > 0;
  const bool contiguous =
      is_vector && (labels.size() <= 1 || labels.strides(0) == labels.itemsize());
  if (!contiguous) {
    throw py::value_error("labels must be contiguous");
  }
  const Execution execution = interruptible(workers);
  const Runner runner(execution);
  Encoding encoding;
  if (labels.dtype().kind() == 'O') {
    const std::span objects(static_cast<PyObject* const*>(labels.data()), labels.size());
    encoding = is_mostly_text(objects) ? encode_mostly_text(objects, execution.workers)
                                       : encode_objects(objects, runner);
  } else {
    const std::span bytes(static_cast<const std::byte*>(labels.data()), labels.nbytes());
    encoding =
        released([&, width = labels.itemsize()] { return encode_labels(bytes, width, runner); });
  }
  return py::make_tuple(array_of(std::move(encoding.codes)), copy_of(encoding.firsts));
}

/// The codes and sorted labels of an Arrow stream of strings or bytes; None for any other type.
py::object encode_arrow(const py::capsule& stream, unsigned workers) {
  const ArrowTexts texts(stream);
  if (!texts.readable) return py::none();
  const Runner runner(interruptible(workers));
  const auto read = [&](std::size_t begin, std::span<Text> out) { texts.read(begin, out); };
  Encoding encoding =
      released([&] { return encode_text(texts.size(), read, /*sorted=*/true, runner); });
  py::list labels;
  for (const std::size_t row : encoding.firsts) {
    Text text;
    read(row, {&text, 1});
    // The null sorts last, so its code is the number of labels, as a missing code must be.
    if (text.kind() == ArrowTexts::null_kind) break;
    labels.append(texts.binary ? py::object(py::bytes(text.data, text.size()))
                               : py::str(text.data, text.size()));
  }
  return py::make_tuple(array_of(std::move(encoding.codes)), labels);
}

/// Numbers the `found` codes afresh, as they come in `order`. Any that are not there become
/// missing.
py::array renumber(const py::array& codes, std::size_t found, const Array<std::int64_t>& order,
                   unsigned workers) {
  const auto kept = view(order);
  const bool unchanged = kept.size() == found && std::ranges::is_sorted(kept);
  if (unchanged) return codes;
  std::vector<std::uint32_t> table(found, kept.size());
  for (std::uint32_t code = 0; code < kept.size(); ++code) table.at(kept[code]) = code;
  const Labels labels = labels_of(codes, found);
  const Runner runner(interruptible(workers));
  return array_of(released([&] { return recode(labels, table, kept.size(), runner); }));
}

/// The codes of the combinations that occur, and each one's two labels.
py::tuple crossed(const py::array& first, std::size_t firsts, const py::array& second,
                  std::size_t seconds, unsigned workers) {
  const Labels first_labels = labels_of(first, firsts);
  const Labels second_labels = labels_of(second, seconds);
  const Runner runner(interruptible(workers));
  Crossed found = released([&] { return cross(first_labels, second_labels, runner); });
  return py::make_tuple(found.codes ? array_of(*std::move(found.codes)) : first,
                        copy_of(found.firsts), copy_of(found.seconds));
}

/// The rows of one key after another, and where each key's rows start among them.
py::tuple sorted_by_key(const py::array& codes, std::size_t key_count, unsigned workers) {
  const Labels keys = labels_of(codes, key_count);
  const Runner runner(interruptible(workers));
  RowsByKey sorted = released([&] { return rows_by_key(keys, runner); });
  const std::span order = sorted.order.first(sorted.order.size());
  return py::make_tuple(adopt(order, std::move(sorted.order)), copy_of(sorted.starts));
}

}  // namespace

void register_labels(py::module_& module) {
  module.def("encode", encode);
  module.def("encode_arrow", encode_arrow);
  module.def("cross", crossed);
  module.def("renumber", renumber);
  module.def("rows_by_key", sorted_by_key);
}

}  // namespace anomd::bindings
