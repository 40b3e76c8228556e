// The parts of the module `_core`. Each is defined in the file of its name.
#pragma once

#include <pybind11/pybind11.h>

namespace anomd::bindings {

void register_options(pybind11::module_& module);
void register_nulls(pybind11::module_& module);
void register_analyses(pybind11::module_& module);
void register_power(pybind11::module_& module);
void register_input(pybind11::module_& module);
void register_labels(pybind11::module_& module);
void register_columns(pybind11::module_& module);
void register_subjects(pybind11::module_& module);
void register_tally(pybind11::module_& module);
void register_pieces(pybind11::module_& module);
void register_distributions(pybind11::module_& module);

}  // namespace anomd::bindings
