// What Python asks with: the enumerations, the `Request`, and Python's wording of a `Refusal`.

#include <exception>
#include <initializer_list>
#include <string>

#include <pybind11/native_enum.h>

#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "convert.hpp"
#include "module.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/refusal.hpp"

namespace anomd::bindings {
namespace {

/// The `names` must be in the order of the enumerators.
template <class Enum>
void define_enum(py::module_& module, const char* name, std::initializer_list<const char*> names) {
  py::native_enum<Enum> defined(module, name, "enum.IntEnum");
  int number = 0;
  for (const char* each : names) defined.value(each, static_cast<Enum>(number++));
  defined.finalize();
}

/// Every keyword that is taken here must be given, and any others are ignored.
Request make_request(const py::kwargs& named) {
  Request request;
  const auto take = [&]<class T>(const char* name, T& member) { member = named[name].cast<T>(); };
  take("measure", request.measure);
  take("center", request.center);
  take("method", request.method);
  take("alpha", request.alpha);
  take("n_resamples", request.resamples);
  take("seed", request.seed);
  take("omit_missing", request.omit_missing);
  take("equal_var", request.equal_var);
  take("align", request.align);
  take("alternative", request.alternative);
  take("continuity", request.continuity);
  take("zero_method", request.zero_method);
  take("test_blocks", request.test_blocks);
  take("check_spreads", request.check_spreads);
  take("means_only", request.means_only);
  take("adaptive", request.adaptive);
  take("critical_values", request.critical_values);
  take("mu", request.mu);
  take("goal", request.goal);
  take("level", request.shift_level);
  take("family", request.family);
  return request;
}

const char* remedy_in_python(Refusal::Cause cause) {
  switch (cause) {
    case Refusal::Cause::too_many_arrangements:
      return "use method='permutation' or method='auto'";
    case Refusal::Cause::too_many_values:
      return "use method='auto' or 'asymptotic'";
  }
  return "";
}

/// Raises a `Refusal` as a ValueError whose remedy names Python's keywords.
// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate_refusal(std::exception_ptr error) {
  try {
    if (error) std::rethrow_exception(error);
  } catch (const Refusal& refusal) {
    const std::string message = refusal.reason() + ": " + remedy_in_python(refusal.cause());
    py::set_error(PyExc_ValueError, message.c_str());
  }
}

}  // namespace

void register_options(py::module_& module) {
  define_enum<Analysis>(module, "Analysis",
                        {"describe", "dispersion", "effects", "ranks", "relative_effects",
                         "rank_sum", "signed_rank", "sign_test", "energy"});
  define_enum<Goal>(module, "Goal", {"test", "difference", "shift", "inversion", "verdict"});
  define_enum<Measure>(module, "Measure", {"gmd", "mad", "variance"});
  define_enum<Center>(module, "Center", {"mean", "median"});
  define_enum<Method>(
      module, "Method",
      {"auto", "asymptotic", "exact", "permutation", "published", "none", "moments", "splitting"});
  define_enum<Alternative>(module, "Alternative", {"two-sided", "less", "greater"});
  define_enum<ZeroMethod>(module, "ZeroMethod", {"wilcox", "pratt", "zsplit"});
  define_enum<Status>(module, "Status",
                      {"OK", "CONSTANT", "MISSING", "INFINITE", "TOO_FEW_GROUPS", "NO_FREEDOM",
                       "NO_VARIANCE", "UNCONNECTED", "ALIASED"});
  py::register_local_exception_translator(translate_refusal);
  module.attr("beyond_spreads") = threshold::beyond_spreads;
  py::class_<Request>(module, "Request").def(py::init(&make_request));
}

}  // namespace anomd::bindings
