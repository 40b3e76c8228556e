#include <pybind11/numpy.h>

#include <array>
#include <chrono>
#include <cstddef>
#include <functional>
#include <stdexcept>

#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "register.hpp"

namespace anomd::bindings {
namespace {

namespace py = pybind11;
using namespace py::literals;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Function = VarianceGamma::Function;

/// Lets Ctrl-C through while the GIL is released. Taking the GIL can wait on other threads, so it
/// is taken only a few times a second.
class SignalPoll {
 public:
  void operator()() {
    if (Clock::now() - last_ < std::chrono::milliseconds(50)) return;
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    last_ = Clock::now();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point last_ = Clock::now();
};

/// An argument with a value for each of n points, or one value for them all.
class Column {
 public:
  Column(const Array& array, py::ssize_t n) : data_(array.data()), step_(array.size() != 1) {
    if (step_ && array.size() != n) throw std::invalid_argument("the arguments differ in size");
  }
  double operator[](py::ssize_t i) const { return data_[step_ ? i : 0]; }

 private:
  const double* data_;
  bool step_;
};

Array variance_gamma(Function function, const Array& x, const Array& c, const Array& sigma,
                     const Array& theta, const Array& nu) {
  const py::ssize_t n = x.size();
  const std::array<Column, 4> columns{{{c, n}, {sigma, n}, {theta, n}, {nu, n}}};
  const auto row = [&](py::ssize_t i) {
    return std::array{columns[0][i], columns[1][i], columns[2][i], columns[3][i]};
  };
  Array result(py::array::ShapeContainer(x.shape(), x.shape() + x.ndim()));
  const double* points = x.data();
  double* out = result.mutable_data();
  {
    const py::gil_scoped_release released;
    const std::function<void()> poll = SignalPoll();
    // A run of points with the same parameters is one vector for the core.
    for (py::ssize_t begin = 0, end = 0; begin < n; begin = end) {
      const auto p = row(begin);
      for (++end; end < n && row(end) == p;) ++end;
      const auto size = static_cast<std::size_t>(end - begin);
      VarianceGamma(p[0], p[1], p[2], p[3])
          .evaluate(function, {points + begin, size}, {out + begin, size}, poll);
      if (begin / 256 != end / 256) poll();
    }
  }
  return result;
}

/// `function` over arguments that broadcast as NumPy's do; a float if they are all scalars.
template <class Scalar, class... Arrays>
py::object map(Scalar function, const Arrays&... arguments) {
  py::object shape = py::tuple();
  const bool scalar = ((arguments.ndim() == 0) && ...);
  if (!scalar) shape = py::module_::import("numpy").attr("broadcast")(arguments...).attr("shape");
  const auto spread = [&](const Array& array) {
    if (array.size() == 1) return array;
    return Array(py::module_::import("numpy").attr("broadcast_to")(array, shape));
  };
  const auto run = [&](const auto&... arrays) {
    Array result(py::module_::import("numpy").attr("empty")(shape));
    const py::ssize_t n = result.size();
    double* out = result.mutable_data();
    [&](const auto&... columns) {
      const py::gil_scoped_release released;
      SignalPoll poll;
      for (py::ssize_t i = 0; i < n; ++i) {
        if (i % 256 == 255) poll();
        out[i] = function(columns[i]...);
      }
    }(Column(arrays, n)...);
    return result;
  };
  if (scalar) return py::float_(function(*arguments.data()...));
  return run(spread(arguments)...);
}

template <class>
using AsArray = Array;

template <class... Doubles>
auto vectorised(double (*function)(Doubles...)) {
  return [function](const AsArray<Doubles>&... arguments) { return map(function, arguments...); };
}

}  // namespace

void register_distributions(py::module_& module) {
  module.def("normal_log_sf", vectorised(normal_log_sf), "z"_a);
  module.def("normal_log_isf", vectorised(normal_log_isf), "log_p"_a);
  module.def("chi2_log_sf", vectorised(chi2_log_sf), "x"_a, "df"_a);
  module.def("chi2_log_isf", vectorised(chi2_log_isf), "log_p"_a, "df"_a);
  module.def("beta_log_sf", vectorised(beta_log_sf), "x"_a, "rest"_a, "a"_a, "b"_a);
  module.def(
      "beta_log_isf",
      [](const Array& log_p, const Array& a, const Array& b) {
        const auto x = [](auto... values) { return beta_log_isf(values...).x; };
        const auto rest = [](auto... values) { return beta_log_isf(values...).rest; };
        return py::make_tuple(map(x, log_p, a, b), map(rest, log_p, a, b));
      },
      "log_p"_a, "a"_a, "b"_a);

  const auto define = [&](const char* name, Function function) {
    module.def(
        name,
        [function](const Array& x, const Array& c, const Array& sigma, const Array& theta,
                   const Array& nu) { return variance_gamma(function, x, c, sigma, theta, nu); },
        "x"_a, "c"_a, "sigma"_a, "theta"_a, "nu"_a);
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
