// The module `anomd._core`: its constants, and the list of its parts.

#include "module.hpp"

#include "anomd/options.hpp"
#include "runtime/cores.hpp"
#include "runtime/simd.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace anomd::bindings;
  module.attr("simd_path") = anomd::simd::name(anomd::simd::active());
  module.attr("simd_paths") = anomd::simd::available();
  module.attr("max_values") = anomd::max_values;
  module.attr("max_total") = anomd::max_total;
  module.attr("max_resamples") = anomd::max_resamples;
  module.def("default_workers", anomd::default_workers);
  module.def("cpu_quota", anomd::cpu_quota);
  register_options(module);
  register_nulls(module);
  register_analyses(module);
  register_power(module);
  register_input(module);
  register_labels(module);
  register_columns(module);
  register_subjects(module);
  register_tally(module);
  register_pieces(module);
  register_distributions(module);
}
