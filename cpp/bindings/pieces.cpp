// The passes of a distributed analysis. A summary travels between workers as its own bytes.

#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <type_traits>
#include <utility>

#include "analyses/needs.hpp"
#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "convert.hpp"
#include "data/problem.hpp"
#include "gil.hpp"
#include "input.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/pieces.hpp"
#include "summary/shuffled_rows.hpp"
#include "summary/summary.hpp"

namespace anomd::bindings {
namespace {

/// Calls pass(problem, options) for the batch's one column, without the GIL.
template <class Pass>
auto on_piece(py::handle batch, const Pass& pass) {
  Input input(batch, {.workers = 1});
  std::invoke_result_t<Pass, const Problem&, const Options&> found;
  const auto solve = [&](std::size_t, const Problem& piece, const Options& options, const Runner&) {
    found = pass(piece, options);
  };
  released([&] { input.for_each(Options{}, solve); });
  free_kept_blocks();
  return found;
}

void register_summary(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(ShuffledRow, value, group, count);
  module.attr("shuffled_row") = py::dtype::of<ShuffledRow>();
  py::class_<Summary>(module, "Summary")
      .def(py::init(&Summary::of_groups))
      .def(py::pickle([](const Summary& summary) { return py::bytes(summary.serialised()); },
                      [](const py::bytes& bytes) { return Summary::from_bytes(bytes); }))
      .def("pool",
           [](Summary& all, const Summary& piece, const Array<std::uint32_t>& codes) {
             if (view(codes).size() != piece.moments.sizes.size()) {
               throw py::value_error("each group needs a code");
             }
             all.pool(piece, view(codes));
           })
      .def("add", [](Summary& all, const Summary& piece) { all += piece; })
      .def("conclude_survey", conclude_survey)
      .def("check_unchanged", check_unchanged)
      .def_readonly("dropped", &Summary::dropped)
      .def_property_readonly("sizes", [](const Summary& all) { return copy_of(all.moments.sizes); })
      .def_property_readonly("splitters",
                             [](const Summary& all) { return copy_of(all.ranges.splitters); });
}

void register_passes(py::module_& module) {
  // Returns the flags `ranks`, `sides` and `medians` that `measure_piece` takes.
  module.def("needs", [](Analysis analysis, const Request& request) {
    const Needs needs = needs_of(analysis, request);
    const bool needs_median_intervals = analysis == Analysis::effects && needs.medians;
    if (needs.sorted || needs_median_intervals) {
      throw py::value_error(
          "relative effects, and the intervals of medians, cannot run distributed: use the means, "
          "or call .compute() first if the data fit in memory");
    }
    // Asking for medians has the ranges counted by group, and that gives every other part that is
    // found by a sweep over the sorted values.
    return std::tuple{needs.ranks, needs.sides, needs.values()};
  });
  module.def("survey", [](py::handle batch, std::size_t sampled, std::uint64_t seed) {
    return on_piece(batch, [&](const Problem& piece, const Options& options) {
      return survey(piece, options, sampled, seed);
    });
  });
  module.def("measure_piece", [](py::handle batch, const Summary& known, bool ranks, bool sides,
                                 bool medians, Center center) {
    return on_piece(batch, [&](const Problem& piece, const Options&) {
      const Needs needs{.ranks = ranks, .sides = sides, .medians = medians};
      return measure_piece(piece, known, needs, center);
    });
  });
  module.def("rows_to_shuffle", [](py::handle batch, const Summary& known) {
    auto found = on_piece(
        batch, [&](const Problem& piece, const Options&) { return rows_to_shuffle(piece, known); });
    const std::span<ShuffledRow> all = found;
    return adopt(all, std::move(found));
  });
  module.def("rank_range", [](const Array<ShuffledRow>& shuffled, std::size_t range,
                              const Summary& known) {
    Summary found = released([&, rows = view(shuffled)] { return rank_range(rows, range, known); });
    free_kept_blocks();
    return found;
  });
}

}  // namespace

void register_pieces(py::module_& module) {
  register_summary(module);
  register_passes(module);
}

}  // namespace anomd::bindings
