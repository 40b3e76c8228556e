#include <pybind11/native_enum.h>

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

enum class Analysis : std::uint8_t {
  oneway,
  kruskal,
  rank_sum,
  blocked,
  friedman,
  signed_rank,
  sign_test
};

/// Analyses every column of the stacked `arrays`. Without codes, each array is a sample, or in a
/// block design holds the cells. `single` marks the columns that were stored as floats.
py::tuple run(Analysis analysis, const std::vector<py::array>& arrays,
              const std::optional<py::array>& codes, std::size_t count, const py::bytes& single,
              const Options& given, double mu, unsigned workers, const py::object& progress) {
  const Stack stack(arrays);
  const bool labelled = analysis <= Analysis::rank_sum;
  const Codes own = codes || !labelled ? Codes() : consecutive_codes(stack.sizes);
  const Labels labels = codes ? labels_of(*codes, count) : own.labels();
  const Results results(stack.columns, analysis < Analysis::signed_rank ? count : 0);
  const auto flags = std::string_view(single);
  const auto analyse = [&](std::size_t i, std::span<const double> y, const Execution& threads) {
    Options options = given;
    if (flags.at(flags.size() > 1 ? i : 0) != 0) options.epsilon = 0x1p-24;
    const auto first = y.first(stack.sizes[0]);
    const auto rest = y.subspan(stack.sizes[0]);
    switch (analysis) {
      case Analysis::oneway:
        return results.store(i, oneway(y, labels, options, threads));
      case Analysis::kruskal:
        return results.store(i, kruskal(y, labels, options, threads));
      case Analysis::rank_sum:
        return results.store(i, rank_sum(y, labels, options, threads));
      case Analysis::blocked:
        return results.store(i, blocked(y, count, options, threads));
      case Analysis::friedman:
        return results.store(i, friedman(y, count, options, threads));
      case Analysis::signed_rank:
        return results.store(i, signed_rank(first, rest, mu, options, threads));
      case Analysis::sign_test:
        return results.store(i, sign_test(first, rest, mu, options, threads));
    }
  };
  const Execution execution = interruptible(workers, progress);
  released([&] { for_each_column(stack.parts, stack.columns, execution, analyse); });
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
  py::native_enum<Analysis>(module, "Analysis", "enum.Enum")
      .value("oneway", Analysis::oneway)
      .value("kruskal", Analysis::kruskal)
      .value("rank_sum", Analysis::rank_sum)
      .value("blocked", Analysis::blocked)
      .value("friedman", Analysis::friedman)
      .value("signed_rank", Analysis::signed_rank)
      .value("sign_test", Analysis::sign_test)
      .finalize();
  module.def("run", run);
}

}  // namespace anomd::bindings
