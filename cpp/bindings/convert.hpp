// Conversions between NumPy's arrays and the core's types.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "anomd/analysis.hpp"

namespace anomd::bindings {

namespace py = pybind11;

/// An argument of this type is a copy if the caller's array is not contiguous and aligned.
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

template <class T, class Allocator>
py::array_t<T> copy_of(const std::vector<T, Allocator>& items) {
  return py::array_t<T>(items.size(), items.data());
}

/// A view of an array of codes for `count` groups. The array must outlive it.
inline Labels labels_of(py::handle codes, std::size_t count) {
  if (Array<std::uint8_t>::check_(codes)) {
    return {view(py::reinterpret_borrow<Array<std::uint8_t>>(codes)), count};
  }
  if (Array<std::uint32_t>::check_(codes)) {
    return {view(py::reinterpret_borrow<Array<std::uint32_t>>(codes)), count};
  }
  throw py::type_error("codes must be contiguous uint8 or uint32");
}

}  // namespace anomd::bindings
