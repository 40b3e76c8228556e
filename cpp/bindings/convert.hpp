// What the bindings share: between NumPy arrays and the core's types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <memory>
#include <numeric>
#include <span>
#include <utility>

#include "batch/batch.hpp"
#include "gil.hpp"

namespace anomd::bindings {

namespace py = pybind11;

/// Converting to this copies whatever is not contiguous and aligned.
template <class T>
using Array = py::array_t<T, int{py::array::c_style} + py::array::forcecast +
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;
using Doubles = Array<double>;

template <class T, int Flags>
std::span<const T> view(const py::array_t<T, Flags>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

/// An array over `items`, which keeps their `owner` alive.
template <class T, class Owner>
py::array_t<T> adopt(std::span<T> items, Owner owner) {
  auto held = std::make_unique<Owner>(std::move(owner));
  const py::capsule keeper(held.get(), [](void* kept) { delete static_cast<Owner*>(kept); });
  static_cast<void>(held.release());  // NOLINT(bugprone-unused-return-value): the capsule has it
  return py::array_t<T>(items.size(), items.data(), keeper);
}

template <class T>
py::array_t<T> copy_of(const std::vector<T>& items) {
  return py::array_t<T>(items.size(), items.data());
}

inline Labels labels_of(py::handle codes, std::size_t count) {
  if (Array<std::uint8_t>::check_(codes)) {
    return {view(py::reinterpret_borrow<Array<std::uint8_t>>(codes)), count};
  }
  if (Array<std::uint32_t>::check_(codes)) {
    return {view(py::reinterpret_borrow<Array<std::uint32_t>>(codes)), count};
  }
  throw py::type_error("codes must be contiguous uint8 or uint32");
}

/// A view of Python's `Batch`, which must outlive it. Without codes or blocks, each of its arrays
/// is a sample, and is given codes if they are to be `labelled`.
struct Input {
  Input(py::handle batch, bool labelled) : single(batch.attr("single").cast<std::string>()) {
    std::vector<std::size_t> sizes;
    for (const py::handle item : batch.attr("parts")) {
      const bool floats = py::array_t<float, 0>::check_(item);
      const auto array = py::reinterpret_borrow<py::array>(item);
      if (!(floats || py::array_t<double, 0>::check_(item)) || array.ndim() < 1 ||
          array.ndim() > 2) {
        throw py::type_error("values must be floats or doubles in one or two dimensions");
      }
      const bool wide = array.ndim() == 2;
      const std::size_t own = wide ? array.shape(1) : 1;
      if (!parts.empty() && own != columns) throw py::value_error("the parts differ in width");
      columns = own;
      sizes.push_back(array.shape(0));
      parts.push_back({static_cast<const std::byte*>(array.data()), sizes.back(), array.strides(0),
                       wide ? array.strides(1) : 0, floats});
    }
    check_size(std::reduce(sizes.begin(), sizes.end()));
    form.blocks = !batch.attr("blocks").is_none();
    form.labels.count = py::len(batch.attr("labels"));
    if (const py::object codes = batch.attr("codes"); !codes.is_none()) {
      form.labels = labels_of(codes, form.labels.count);
    } else if (labelled && !form.blocks) {
      form.labels = (own_codes = consecutive_codes(sizes)).labels();
    }
  }

  std::vector<Matrix> parts;
  std::size_t columns = 0;
  std::string single;
  Problem form;
  Codes own_codes;
};

void register_options(py::module_& module);
void register_analyses(py::module_& module);
void register_columns(py::module_& module);
void register_pieces(py::module_& module);
void register_distributions(py::module_& module);

}  // namespace anomd::bindings
