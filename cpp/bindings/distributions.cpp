
#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "convert.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

using Function = VarianceGamma::Function;

/// An argument with a value for each of n points, or one value for them all.
class Column {
 public:
  Column(const Doubles& array, py::ssize_t n) : data_(array.data()), step_(array.size() != 1) {
    if (step_ && array.size() != n) throw std::invalid_argument("the arguments differ in size");
  }
  double operator[](py::ssize_t i) const { return data_[step_ ? i : 0]; }

 private:
  const double* data_;
  bool step_;
};

Doubles variance_gamma(Function function, const Doubles& x, const Doubles& c, const Doubles& sigma,
                       const Doubles& theta, const Doubles& nu) {
  const py::ssize_t n = x.size();
  const std::array<Column, 4> columns{{{c, n}, {sigma, n}, {theta, n}, {nu, n}}};
  const auto row = [&](py::ssize_t i) {
    return std::array{columns[0][i], columns[1][i], columns[2][i], columns[3][i]};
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

  const auto define = [&](const char* name, Function function) {
    module.def(name, [function](const Doubles& x, const Doubles& c, const Doubles& sigma,
                                const Doubles& theta, const Doubles& nu) {
      return variance_gamma(function, x, c, sigma, theta, nu);
    });
  };
  define("vg_pdf", Function::pdf);
  define("vg_logpdf", Function::logpdf);
  define("vg_cdf", Function::cdf);
  define("vg_logcdf", Function::logcdf);
  define("vg_sf", Function::sf);
  define("vg_logsf", Function::logsf);
  define("vg_ppf", Function::ppf);
  define("vg_isf", Function::isf);
}

}  // namespace anomd::bindings
