// Work on one column: its groups, and a number for each of its values.

#include "analyses/subjects.hpp"
#include "anomd/weights.hpp"
#include "estimates/laplace.hpp"
#include "input.hpp"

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

/// Each column's average in each group, and its rows dropped. Those of a sparse matrix are its
/// compressed columns: the averages that are not zero, their groups, and where each column starts.
/// Last come the groups' sizes: in each column, or in the first. Given each
/// group's stratum, the averages are of the ranks within those.
py::tuple averages(py::handle batch, const Request& request, unsigned workers,
                   const std::optional<Array<std::uint32_t>>& ranked_within, bool each_column) {
  Input input(batch, interruptible(workers));
  const auto strata = ranked_within ? view(*ranked_within) : std::span<const std::uint32_t>();
  std::vector<Rows> columns(input.columns);
  std::vector<Vector<double>> sizes(input.columns);
  std::vector<std::int64_t> dropped(input.columns);
  const auto average = [&](std::size_t c, const Problem& problem, const Request& asked,
                           const Runner& own) {
    Averages found =
        strata.empty() ? group_averages(problem, asked, own) : mean_ranks(problem, strata, own);
    dropped[c] = found.dropped;
    if (c == 0 || each_column) sizes[c] = std::move(found.sizes);
    if (!problem.sparse) {
      columns[c].values = std::move(found.values);
      return;
    }
    for (std::uint32_t g = 0; g < found.values.size(); ++g) {
      if (found.values[g] != 0) columns[c].add(found.values[g], g);
    }
  };
  released([&] { input.for_each(request, average); });
  Rows all;
  std::vector<std::int64_t> starts{0};
  for (Rows& column : columns) {
    all.values.insert(all.values.end(), column.values.begin(), column.values.end());
    all.groups.insert(all.groups.end(), column.groups.begin(), column.groups.end());
    starts.push_back(all.values.size());
    column = {};
  }
  std::vector<double> all_sizes;
  for (const auto& own : sizes) all_sizes.insert(all_sizes.end(), own.begin(), own.end());
  return py::make_tuple(copy_of(all.values), copy_of(all.groups), copy_of(starts), copy_of(dropped),
                        copy_of(all_sizes));
}

/// The options' weights of the values, or with none their ranks.
py::array weights_of(const Doubles& values, const Request* request, bool single, unsigned workers) {
  Options options = request != nullptr ? *request : Request{};
  if (single) options.epsilon = single_rounding;
  Buffer<double> storage(values.size());
  const auto out = storage.first(storage.size());
  const Execution execution = interruptible(workers);
  released([&, values = view(values)] {
    request != nullptr ? weights(values, out, options, execution) : rank(values, out, execution);
  });
  return adopt(out, std::move(storage));
}

double dispersion_of(const Doubles& values, Request request, bool single, unsigned workers) {
  if (single) request.epsilon = single_rounding;
  const Execution execution = interruptible(workers);
  return released([&, values = view(values)] { return dispersion(values, request, execution); });
}

/// Of each row, whose values ascend.
py::array laplace_fits(const Doubles& samples) {
  const std::size_t n = samples.shape(1);
  std::vector<LaplaceFit> fits(samples.shape(0));
  for (std::size_t i = 0; i < fits.size(); ++i) fits[i] = laplace_fit({samples.data(i), n});
  return py::array_t<double>({fits.size(), std::size_t{2}}, fits.at(0).data());
}

}  // namespace

void register_columns(py::module_& module) {
  module.def("split", split);
  module.def("averages", averages);
  module.def("weights", weights_of);
  module.def("dispersion", dispersion_of);
  module.def("laplace_fits", laplace_fits);
}

}  // namespace anomd::bindings
