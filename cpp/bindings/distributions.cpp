#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "convert.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

using Function = VarianceGamma::Function;

/// Each parameter has a value for each point, or one value for them all.
template <Function function>
Doubles variance_gamma(const Doubles& x, const Doubles& c, const Doubles& sigma,
                       const Doubles& theta, const Doubles& nu) {
  const py::ssize_t n = x.size();
  const std::array given{view(c), view(sigma), view(theta), view(nu)};
  for (const auto own : given) {
    if (own.size() != 1 && std::ssize(own) != n)
      throw py::value_error("the arguments differ in size");
  }
  const auto row = [&](py::ssize_t i) {
    const auto at = [&](std::size_t k) { return given[k][given[k].size() > 1 ? i : 0]; };
    return std::array{at(0), at(1), at(2), at(3)};
  };
  Doubles result(py::array::ShapeContainer(x.shape(), x.shape() + x.ndim()));
  const double* points = x.data();
  double* out = result.mutable_data();
  const Runner runner(interruptible(1));
  released([&] {
    const std::function<void()> poll = [&] { runner.checkpoint(); };
    // A run of points with the same parameters is one vector for the core.
    for (py::ssize_t begin = 0, end = 0; begin < n; begin = end) {
      const auto p = row(begin);
      for (++end; end < n && row(end) == p;) ++end;
      const auto size = static_cast<std::size_t>(end - begin);
      VarianceGamma(p[0], p[1], p[2], p[3])
          .evaluate(function, {points + begin, size}, {out + begin, size}, poll);
      if (begin / 256 != end / 256) poll();
    }
  });
  return result;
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

  module.def("vg_pdf", variance_gamma<Function::pdf>);
  module.def("vg_logpdf", variance_gamma<Function::logpdf>);
  module.def("vg_cdf", variance_gamma<Function::cdf>);
  module.def("vg_logcdf", variance_gamma<Function::logcdf>);
  module.def("vg_sf", variance_gamma<Function::sf>);
  module.def("vg_logsf", variance_gamma<Function::logsf>);
  module.def("vg_ppf", variance_gamma<Function::ppf>);
  module.def("vg_isf", variance_gamma<Function::isf>);
}

}  // namespace anomd::bindings
