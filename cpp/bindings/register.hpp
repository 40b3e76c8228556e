#pragma once

#include <pybind11/pybind11.h>

namespace anomd::bindings {

void register_distributions(pybind11::module_& module);

}  // namespace anomd::bindings
