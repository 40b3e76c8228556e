// The kernels of a distributed analysis. Each takes what is known so far as a dict of arrays, which
// is how it travels between workers, and runs on one thread, since the scheduler has the others.
#include "summary/pieces.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "designs/checks.hpp"
#include "designs/oneway.hpp"
#include "designs/rank_tests.hpp"
#include "register.hpp"
#include "results.hpp"

namespace anomd::bindings {
namespace {

/// Structs of doubles travel as the rows of a matrix.
template <class Record>
py::array_t<double> matrix_of(const std::vector<Record>& records) {
  py::array_t<double> matrix({records.size(), sizeof(Record) / sizeof(double)});
  std::ranges::copy(std::as_bytes(std::span(records)),
                    reinterpret_cast<std::byte*>(matrix.mutable_data()));
  return matrix;
}

template <class Record>
std::vector<Record> records_of(const py::dict& known, const char* key) {
  if (!known.contains(key)) return {};
  const auto matrix = known[key].cast<Doubles>();
  std::vector<Record> records(matrix.nbytes() / sizeof(Record));
  std::ranges::copy(std::as_bytes(view(matrix)).first(records.size() * sizeof(Record)),
                    reinterpret_cast<std::byte*>(records.data()));
  return records;
}

Summary summary_of(const py::dict& known) {
  Summary summary;
  summary.rounding = {known["epsilon"].cast<double>(), {}, known["fractional"].cast<bool>()};
  Moments& moments = summary.moments;
  moments.range = records_of<Extent>(known, "range").at(0);
  moments.scale = scale_for(moments.range);
  for (const double size : records_of<double>(known, "sizes")) moments.sizes.push_back(size);
  moments.anchors = records_of<double>(known, "means");
  for (double& anchor : moments.anchors) anchor *= moments.scale;
  moments.deviations = records_of<Deviations>(known, "deviations");
  moments.deviations.resize(moments.sizes.size());
  moments.settle();
  summary.sides = records_of<Sides>(known, "sides");
  summary.medians = records_of<double>(known, "medians");
  if (const auto pooled = records_of<double>(known, "pooled_ranks"); !pooled.empty()) {
    summary.ranks = {records_of<double>(known, "ranks"), pooled.at(0), pooled.at(1), pooled.at(2)};
  }
  if (const auto middle = records_of<Extent>(known, "middle"); !middle.empty()) {
    summary.quantiles = Quantiles(moments.n, Quantiles::stride_for(moments.n), 0, 0);
    summary.quantiles.grid = records_of<double>(known, "quantiles");
    summary.quantiles.low = middle.front().low;
    summary.quantiles.high = middle.front().high;
  }
  return summary;
}

/// Calls kernel(complete rows, runner) with the GIL released.
template <class Kernel>
auto on_piece(const Doubles& values, const py::array& codes, std::size_t count,
              const Kernel& kernel) {
  const Labels labels = labels_of(codes, count);
  return released([&, values = view(values)] {
    const Runner runner({1, {}});
    return kernel(complete_rows(values, labels, {}, runner), runner);
  });
}

py::dict survey(const Doubles& values, const py::array& codes, std::size_t count) {
  RankTest outcome;
  Summary summary;
  on_piece(values, codes, count, [&](const Complete& complete, const Runner& runner) {
    begin_analysis(complete, runner, outcome, summary);
    summary.rounding.fractional = Rounding{.values = complete.data.values}.stored() > 0;
  });
  if (outcome.status == Status::infinite) return py::dict("infinite"_a = true);
  return py::dict(
      "infinite"_a = false, "fractional"_a = summary.rounding.fractional,
      "dropped"_a = outcome.dropped,
      "range"_a = std::pair{summary.moments.range.low, summary.moments.range.high},
      "sizes"_a = copy_of(summary.moments.sizes), "means"_a = copy_of(summary.moments.anchors),
      "deviations"_a = matrix_of(summary.moments.deviations), "scale"_a = summary.moments.scale);
}

py::tuple deviations(const Doubles& values, const py::array& codes, const py::dict& known,
                     const std::optional<Doubles>& splitters, bool by_group) {
  Moments moments = summary_of(known).moments;
  const auto bounds = splitters ? std::optional(view(*splitters)) : std::nullopt;
  const auto counts = on_piece(values, codes, moments.sizes.size(),
                               [&](const Complete& complete, const Runner& runner) {
                                 measure_deviations(complete.data, moments, runner);
                                 return bounds ? count_ranges(complete.data, *bounds, by_group)
                                               : std::vector<std::int64_t>{};
                               });
  return py::make_tuple(matrix_of(moments.deviations), copy_of(counts));
}

py::array sides(const Doubles& values, const py::array& codes, const py::dict& known,
                const Options& options) {
  const Summary summary = summary_of(known);
  return matrix_of(on_piece(values, codes, summary.moments.sizes.size(),
                            [&](const Complete& complete, const Runner& runner) {
                              return sides_of(complete.data, summary.moments,
                                              central_band(summary, options), runner);
                            }));
}

py::array tallies(const Doubles& values, const py::array& codes, std::size_t count) {
  auto found = on_piece(values, codes, count, [](const Complete& complete, const Runner& runner) {
    return tallies_of(complete.data, runner);
  });
  const std::span<Tally> all = found;
  return adopt(all, std::move(found));
}

py::dict ranked_range(const Array<Tally>& given, std::size_t start,
                      const Array<std::int64_t>& before, const py::dict& known) {
  const Moments moments = summary_of(known).moments;
  const RankedRange range = released([&, given = view(given), before = view(before)] {
    return rank_range(given, start, before, moments, Runner({1, {}}));
  });
  const RankSums& ranks = range.ranks;
  return py::dict("ranks"_a = copy_of(ranks.groups),
                  "pooled_ranks"_a = copy_of<double>({ranks.within, ranks.squares, ranks.fourths}),
                  "quantiles"_a = copy_of(range.quantiles.grid),
                  "middle"_a = std::pair{range.quantiles.low, range.quantiles.high},
                  "middles"_a = copy_of(range.middles));
}

template <class Result, auto Tabulate>
py::tuple finish(const py::dict& known, const Options& options, unsigned workers) {
  const Summary summary = summary_of(known);
  const Results results(1, summary.moments.sizes.size());
  const Runner runner(interruptible(workers));
  Result result;
  result.n = summary.moments.n;
  result.dropped = known["dropped"].cast<std::size_t>();
  released([&] { Tabulate(summary, {}, options, runner, result); });
  results.store(0, result);
  return results.arrays();
}

/// The results of data that allow no test.
py::tuple blank(int status, const std::vector<std::size_t>& sizes) {
  Table table;
  table.status = Status(status);
  table.n = std::reduce(sizes.begin(), sizes.end());
  const std::vector<double> unknown(sizes.size(), undefined);
  table.groups = {sizes, unknown, unknown};
  const Results results(1, sizes.size());
  results.store(0, table);
  return results.arrays();
}

}  // namespace

void register_pieces(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Tally, value, group, count);
  PYBIND11_NUMPY_DTYPE(Middle, group, value);
  module.attr("tally") = py::dtype::of<Tally>();
  module.def("oneway_needs", [](const Options& options) {
    check_oneway(options);
    const Needs needs = traits(options).needs;
    return std::tuple{needs.ranks, needs.sides, needs.medians};
  });
  module.def("blank_results", blank);
  module.def("survey_piece", survey);
  module.def("piece_deviations", deviations);
  module.def("piece_sides", sides);
  module.def("piece_tallies", tallies);
  module.def("rank_range", ranked_range);
  module.def("finish_oneway", finish<Table, tabulate_oneway>);
  module.def("finish_kruskal", finish<RankTest, tabulate_kruskal>);
}

}  // namespace anomd::bindings
