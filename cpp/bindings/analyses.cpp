#include <optional>
#include <vector>

#include "anomd/analysis.hpp"
#include "designs/checks.hpp"
#include "input/columns.hpp"
#include "register.hpp"
#include "results.hpp"
#include "summary/grouped.hpp"

namespace anomd::bindings {
namespace {

/// Arrays of one or two dimensions, to be read as if stacked.
struct Stack {
  explicit Stack(const std::vector<py::array>& arrays) {
    for (const py::array& array : arrays) {
      const bool floats = py::array_t<float, 0>::check_(array);
      const bool wide = array.ndim() == 2;
      if (!(floats || py::array_t<double, 0>::check_(array)) || !(wide || array.ndim() == 1)) {
        throw py::type_error("values must be floats or doubles in one or two dimensions");
      }
      const std::size_t own = wide ? array.shape(1) : 1;
      if (!parts.empty() && own != columns) throw py::value_error("the parts differ in width");
      columns = own;
      sizes.push_back(array.shape(0));
      parts.push_back({static_cast<const std::byte*>(array.data()), sizes.back(), array.strides(0),
                       wide ? array.strides(1) : 0, floats});
      rows += sizes.back();
    }
    check_size(rows);
  }

  std::vector<Matrix> parts;
  std::vector<std::size_t> sizes;
  std::size_t rows = 0;
  std::size_t columns = 0;
};

/// Stores analyse(values, execution) for every column.
template <class Analyse>
py::tuple by_column(const Stack& stack, std::size_t groups, const Execution& execution,
                    const Analyse& analyse) {
  const Results results(stack.columns, groups);
  released([&] {
    for_each_column(stack.parts, stack.columns, execution,
                    [&](std::size_t column, std::span<const double> values, const Execution& own) {
                      results.store(column, analyse(values, own));
                    });
  });
  return results.arrays();
}

/// Without codes, each array is a group.
template <auto Analysis>
py::tuple labelled(const std::vector<py::array>& arrays, const std::optional<py::array>& codes,
                   std::size_t count, const Options& options, unsigned workers,
                   const py::object& progress) {
  const Stack stack(arrays);
  const Codes own = codes ? Codes() : consecutive_codes(stack.sizes);
  const Labels labels = codes ? labels_of(*codes, count) : own.labels();
  return by_column(stack, labels.count, interruptible(workers, progress),
                   [&](auto values, const Execution& execution) {
                     return Analysis(values, labels, options, execution);
                   });
}

template <auto Analysis>
py::tuple in_blocks(const py::array& cells, std::size_t treatments, const Options& options,
                    unsigned workers, const py::object& progress) {
  return by_column(Stack({cells}), treatments, interruptible(workers, progress),
                   [&](auto values, const Execution& execution) {
                     return Analysis(values, treatments, options, execution);
                   });
}

template <auto Analysis>
py::tuple paired(const Doubles& x, const Doubles& y, double mu, const Options& options,
                 unsigned workers, const py::object& progress) {
  const Results results(1, 0);
  const Execution execution = interruptible(workers, progress);
  released(
      [&, x = view(x), y = view(y)] { results.store(0, Analysis(x, y, mu, options, execution)); });
  return results.arrays();
}

/// Enumerations come as their numbers.
Options make_options(int measure, int center, int method, double alpha, std::size_t resamples,
                     std::uint64_t seed, bool omit_missing, bool equal_var, bool align,
                     int alternative, bool continuity, int zero_method, double epsilon,
                     bool test_blocks) {
  return {Measure(measure),
          Center(center),
          Method(method),
          alpha,
          resamples,
          seed,
          omit_missing,
          equal_var,
          align,
          Alternative(alternative),
          continuity,
          ZeroMethod(zero_method),
          epsilon,
          test_blocks};
}

}  // namespace

void register_analyses(py::module_& module) {
  py::class_<Options>(module, "Options").def(py::init(&make_options));
  module.def("oneway", labelled<oneway>);
  module.def("kruskal", labelled<kruskal>);
  module.def("rank_sum", labelled<rank_sum>);
  module.def("blocked", in_blocks<blocked>);
  module.def("friedman", in_blocks<friedman>);
  module.def("signed_rank", paired<signed_rank>);
  module.def("sign_test", paired<sign_test>);
}

}  // namespace anomd::bindings
