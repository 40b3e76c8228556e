#include "register.hpp"

PYBIND11_MODULE(_core, module) { anomd::bindings::register_distributions(module); }
