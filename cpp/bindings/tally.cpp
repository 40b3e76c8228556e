// The counts behind Python's `Tally`, which keeps the labels of their groups.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>
#include <tuple>
#include <utility>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/tally.hpp"
#include "convert.hpp"
#include "gil.hpp"
#include "module.hpp"
#include "runtime/runner.hpp"
#include "tally/coarseness.hpp"
#include "tally/format.hpp"
#include "tally/histogram.hpp"
#include "tally/intake.hpp"
#include "tally/stack.hpp"

namespace anomd::bindings {
namespace {

using GroupNumbers = Array<std::uint32_t>;

HistogramStack stack_of(std::shared_ptr<const Histogram> histogram, std::size_t most_bins) {
  HistogramStack stack(most_bins);
  stack.push(std::move(histogram));
  return stack;
}

HistogramStack settled(const HistogramStack& stack) {
  return released([&] { return stack_of(stack.whole(), stack.most_bins()); });
}

HistogramStack with_groups(const HistogramStack& stack, const GroupNumbers& numbers) {
  return released([&, groups = view(numbers)] {
    return stack_of(regrouped(stack.whole(), groups), stack.most_bins());
  });
}

/// Group g of the `other` is group numbers[g] of the `stack`.
HistogramStack merged_stacks(HistogramStack stack, const HistogramStack& other,
                             const GroupNumbers& numbers) {
  released([&, groups = view(numbers)] { stack.push(regrouped(other.whole(), groups)); });
  return stack;
}

/// The value, the group and the count of each cell.
py::tuple cells_of(const HistogramStack& stack) {
  const auto whole = released([&] { return stack.whole(); });
  const std::size_t size = whole->cells.size();
  py::array_t<double> values(size);
  py::array_t<std::uint32_t> groups(size);
  py::array_t<std::uint64_t> counts(size);
  double* const value = values.mutable_data();
  std::uint32_t* const group = groups.mutable_data();
  std::uint64_t* const count = counts.mutable_data();
  released([&] {
    for (std::size_t i = 0; i < size; ++i) {
      const Cell& cell = whole->cells[i];
      value[i] = midpoint_of(whole->bins.extents[cell.bin]);
      group[i] = cell.group;
      count[i] = cell.count;
    }
  });
  return py::make_tuple(values, groups, counts);
}

/// A row for each field of `Coarseness`, and a column for each group.
py::array coarseness_by_group(const HistogramStack& stack, std::size_t groups) {
  const auto found = released([&] { return coarseness_of(*stack.whole(), groups); });
  py::array_t<double> table({std::size_t{3}, groups});
  for (std::size_t g = 0; g < groups; ++g) {
    table.mutable_at(0, g) = found[g].rows;
    table.mutable_at(1, g) = found[g].tied_share;
    table.mutable_at(2, g) = found[g].rows_at_median;
  }
  return table;
}

py::bytes bytes_of(const HistogramStack& stack, std::size_t groups) {
  return released([&] { return histogram_bytes(*stack.whole(), stack.most_bins(), groups); });
}

/// The histograms, their most bins, and their number of groups.
std::tuple<HistogramStack, std::size_t, std::size_t> read_histograms(std::string_view bytes) {
  return released([&] {
    StoredHistogram stored = read_histogram(bytes);
    auto histogram = std::make_shared<const Histogram>(std::move(stored.histogram));
    return std::tuple(stack_of(std::move(histogram), stored.most_bins), stored.most_bins,
                      stored.groups);
  });
}

/// Code c of the rows is the group numbers[c].
void add_rows(Intake& intake, const Doubles& values, const py::array& codes,
              const GroupNumbers& numbers, unsigned workers) {
  const Labels labels = labels_of(codes, numbers.size());
  const Runner runner(interruptible(workers));
  released([&, rows = view(values), groups = view(numbers)] {
    intake.add(rows, labels, groups, runner);
  });
}

HistogramStack finish(Intake& intake, unsigned workers) {
  const Runner runner(interruptible(workers));
  return released([&] { return intake.finish(runner); });
}

}  // namespace

void register_tally(py::module_& module) {
  module.attr("greatest_max_values") = Tally::greatest_max_values;
  // None of its methods changes it.
  py::class_<HistogramStack>(module, "Histograms")
      .def(py::init<std::size_t>())
      .def_property_readonly("rows", &HistogramStack::rows)
      .def_property_readonly(
          "precision",
          [](const HistogramStack& stack) { return precision_of(stack.whole()->bins); })
      .def("settled", settled)
      .def("regrouped", with_groups)
      .def("merged", merged_stacks)
      .def("cells", cells_of)
      .def("coarseness", coarseness_by_group)
      .def("to_bytes", bytes_of)
      .def(py::pickle([](const HistogramStack& stack) { return bytes_of(stack, max_values); },
                      [](const py::bytes& bytes) { return std::get<0>(read_histograms(bytes)); }));
  py::class_<Intake>(module, "Intake")
      .def(py::init([](std::size_t most_bins) { return Intake(HistogramStack(most_bins)); }))
      .def("add", add_rows)
      .def("finish", finish);
  module.def("read_histograms", read_histograms);
}

}  // namespace anomd::bindings
