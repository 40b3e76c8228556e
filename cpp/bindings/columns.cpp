// Work on one column: its groups, and a number for each of its values.

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/weights.hpp"
#include "batch/columns.hpp"
#include "batch/pairs.hpp"
#include "convert.hpp"
#include "data/ascending.hpp"
#include "data/by_group.hpp"
#include "data/rounding.hpp"
#include "estimates/laplace.hpp"
#include "gil.hpp"
#include "input.hpp"
#include "module.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

/// The complete rows by group, where each group starts, and any counts.
py::tuple split(py::handle batch, unsigned workers) {
  const Input input(batch, interruptible(workers));
  ByGroup groups =
      released([&] { return split_problem(Columns(input.parts, 1, input.form), input.runner); });
  const auto all = groups.values.first(groups.values.size());
  return py::make_tuple(adopt(all, std::move(groups.values)), copy_of(groups.starts),
                        py::array_t<std::uint64_t>(groups.counts.size(), groups.counts.data()));
}

/// The values in ascending order within each stretch between two `starts`. Any `counts` of the
/// values follow them.
py::tuple ascending(const Doubles& values, const Array<std::size_t>& starts,
                    const Array<std::uint64_t>& counts, unsigned workers) {
  const Runner runner(interruptible(workers));
  ByGroup sorted =
      released([&, given = view(values), bounds = view(starts), given_counts = view(counts)] {
        return ascending_groups(given, bounds, given_counts, runner);
      });
  const auto all = sorted.values.first(sorted.values.size());
  return py::make_tuple(adopt(all, std::move(sorted.values)),
                        py::array_t<std::uint64_t>(sorted.counts.size(), sorted.counts.data()));
}

/// The weights that the request gives the values. Without a request, their ranks.
py::array weights_of(const Doubles& values, const Request* request, bool single, unsigned workers) {
  Options options = request != nullptr ? *request : Request{};
  if (single) options.epsilon = single_rounding;
  Buffer<double> storage(values.size());
  const auto out = storage.first(storage.size());
  const Execution execution = interruptible(workers);
  released([&, values = view(values)] {
    if (request != nullptr) {
      weights(values, out, options, execution);
    } else {
      rank(values, out, execution);
    }
  });
  return adopt(out, std::move(storage));
}

double dispersion_of(const Doubles& values, Request request, bool single, unsigned workers) {
  if (single) request.epsilon = single_rounding;
  const Execution execution = interruptible(workers);
  return released([&, values = view(values)] { return dispersion(values, request, execution); });
}

/// The two statistics of fit for each row of the matrix. The values of a row must ascend.
py::array laplace_fits(const Doubles& samples) {
  const std::size_t n = samples.shape(1);
  std::vector<LaplaceFit> fits(samples.shape(0));
  for (std::size_t i = 0; i < fits.size(); ++i) fits[i] = laplace_fit({samples.data(i), n});
  return py::array_t<double>({fits.size(), std::size_t{2}}, fits.at(0).data());
}

}  // namespace

void register_columns(py::module_& module) {
  module.def("split", split);
  module.def("ascending", ascending);
  module.def("weights", weights_of);
  module.def("dispersion", dispersion_of);
  module.def("laplace_fits", laplace_fits);
}

}  // namespace anomd::bindings
