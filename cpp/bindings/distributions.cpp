#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "convert.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

/// The `arguments` have a row for each point: the point, then c, sigma, theta and nu.
py::array variance_gamma(int function, const Doubles& arguments) {
  const auto rows = view(arguments);
  std::vector<double> out(rows.size() / 5);
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto own = rows.subspan(5 * i, 5);
      VarianceGamma(own[1], own[2], own[3], own[4])
          .evaluate(VarianceGamma::Function(function), own.first(1), {&out[i], 1});
    }
  };
  const Runner runner(interruptible(0));
  released([&] { runner.slices(out.size(), some, 256); });
  return copy_of(out);
}

}  // namespace

void register_distributions(py::module_& module) {
  module.def("normal_log_sf", py::vectorize(normal_log_sf));
  module.def("normal_log_isf", py::vectorize(normal_log_isf));
  module.def("chi2_log_sf", py::vectorize(chi2_log_sf));
  module.def("chi2_log_isf", py::vectorize(chi2_log_isf));
  module.def("beta_log_sf", py::vectorize(beta_log_sf));
  module.def("beta_log_isf", [](const Doubles& log_p, const Doubles& a, const Doubles& b) {
    const auto x = [](double p, double c, double d) { return beta_log_isf(p, c, d).x; };
    const auto rest = [](double p, double c, double d) { return beta_log_isf(p, c, d).rest; };
    return py::make_tuple(py::vectorize(x)(log_p, a, b), py::vectorize(rest)(log_p, a, b));
  });
  module.def("variance_gamma", variance_gamma);
}

}  // namespace anomd::bindings
