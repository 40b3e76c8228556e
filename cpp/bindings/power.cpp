// Counting how often some tests reject, on data sets that are drawn from populations.

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "analyses/analyses.hpp"
#include "analyses/rejections.hpp"
#include "analyses/request.hpp"
#include "batch/resamples.hpp"
#include "convert.hpp"
#include "gil.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

/// Each group has the fields of a `Source`, and a size. Returns for each plan how many of the
/// `count` data sets it rejected, and how many it could not test.
py::list run_resamples(const std::vector<std::pair<Analysis, Request>>& asked,
                       const std::vector<std::tuple<Doubles, double, bool>>& groups,
                       const std::vector<std::size_t>& sizes, std::size_t count, std::uint64_t seed,
                       unsigned workers, py::handle progress) {
  if (groups.size() != sizes.size()) throw py::value_error("each group needs one size");
  std::vector<Plan> plans;
  plans.reserve(asked.size());
  for (const auto& [analysis, request] : asked) plans.push_back({analysis, request});
  std::vector<Source> sources;
  sources.reserve(groups.size());
  for (const auto& [values, offset, whole] : groups) {
    if (values.size() == 0) throw py::value_error("each group needs values to draw from");
    sources.push_back({.values = view(values), .offset = offset, .whole = whole});
  }

  const Runner runner(interruptible(workers, progress));
  const Vector<Rejections> counts = released([&] {
    Resamples batch(sources, sizes, count, seed);
    return count_rejections(plans, batch, runner);
  });
  py::list found;
  for (const auto& [rejected, untested] : counts) found.append(py::make_tuple(rejected, untested));
  return found;
}

}  // namespace

void register_power(py::module_& module) { module.def("run_resamples", run_resamples); }

}  // namespace anomd::bindings
