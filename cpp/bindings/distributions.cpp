// The distributions' functions, vectorised for NumPy.

#include <array>
#include <cstddef>
#include <vector>

#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "convert.hpp"
#include "gil.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

/// Evaluates the `VarianceGamma::Function` with this number. The `arguments` are the points, and
/// then as many values of c, of sigma, of theta and of nu.
py::array variance_gamma(int function, const Doubles& arguments) {
  const auto all = view(arguments);
  const std::size_t n = all.size() / 5;
  const auto parameters = [&](std::size_t i) {
    return std::array{all[n + i], all[2 * n + i], all[3 * n + i], all[4 * n + i]};
  };
  std::vector<double> out(n);
  const Runner runner(interruptible(1));
  released([&] {
    // A run of points with the same parameters is one vector for the core.
    std::size_t begin = 0;
    while (begin < n) {
      std::size_t end = begin + 1;
      while (end < n && parameters(end) == parameters(begin)) ++end;
      const auto [c, sigma, theta, nu] = parameters(begin);
      const VarianceGamma law(c, sigma, theta, nu);
      law.evaluate(VarianceGamma::Function(function), all.subspan(begin, end - begin),
                   {&out[begin], end - begin}, [&] { runner.checkpoint(); });
      runner.checkpoint();
      begin = end;
    }
  });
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
