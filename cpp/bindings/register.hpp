#pragma once

#include <pybind11/pybind11.h>

namespace anomd::bindings {

void register_results(pybind11::module_& module);
void register_analyses(pybind11::module_& module);
void register_labels(pybind11::module_& module);
void register_estimates(pybind11::module_& module);
void register_pieces(pybind11::module_& module);
void register_distributions(pybind11::module_& module);

}  // namespace anomd::bindings
