// The steps from rows to subjects' averages: their units, their blocks, and the averages
// themselves.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <pybind11/native_enum.h>

#include "analyses/request.hpp"
#include "analyses/subjects.hpp"
#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "convert.hpp"
#include "data/problem.hpp"
#include "designs/units.hpp"
#include "gil.hpp"
#include "input.hpp"
#include "module.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd::bindings {
namespace {

using UnitCodes = Array<std::uint32_t>;

std::optional<Labels> strata_in(py::handle strata) {
  if (strata.is_none()) return std::nullopt;
  return labels_of(strata.attr("codes"), strata.attr("levels").cast<std::size_t>());
}

template <class T>
py::array_t<T> taken(Vector<T> items) {
  const std::span all(items);
  return adopt(all, std::move(items));
}

/// Reads Python's `Units`, whose keys and strata are empty if there are none.
Units units_in(py::handle given) {
  const auto column = [&](const char* name) {
    const auto codes = given.attr(name).cast<UnitCodes>();
    return Vector<std::uint32_t>(codes.data(), codes.data() + codes.size());
  };
  return {column("subjects"), column("groups"), column("keys"), column("strata")};
}

/// The unit of each row of a batch, or None if the subjects' codes serve; and then each unit's
/// subject, group, key and stratum.
py::tuple units_of_rows(py::handle batch, unsigned workers) {
  const py::object subjects = batch.attr("subjects");
  const py::object by = batch.attr("by");
  UnitLabels labels{labels_of(subjects.attr("codes"), subjects.attr("levels").cast<std::size_t>()),
                    labels_of(batch.attr("codes"), py::len(batch.attr("labels")))};
  if (!by.is_none()) labels.keys = labels_of(by.attr("codes"), py::len(by.attr("keys")));
  labels.strata = strata_in(batch.attr("strata"));

  const Runner runner(interruptible(workers));
  RowsInUnits found = released([&] { return find_units(labels, runner); });
  py::object codes = py::none();
  if (found.codes) {
    found.codes->visit([&](auto all) { codes = adopt(all, *std::move(found.codes)); });
  }
  Units& units = found.units;
  return py::make_tuple(codes, taken(std::move(units.subjects)), taken(std::move(units.groups)),
                        taken(std::move(units.keys)), taken(std::move(units.strata)));
}

/// Where the groups are compared, each unit's block, and the number of blocks.
py::tuple blocks_of_units(py::handle given, unsigned workers) {
  const Units units = units_in(given);
  const Runner runner(interruptible(workers));
  SubjectBlocks found = released([&] { return subject_blocks(units, runner); });
  return py::make_tuple(found.comparing, taken(std::move(found.blocks.codes)), found.blocks.count);
}

/// The fields of `SubjectLinks`.
py::tuple links_of_units(py::handle given, const UnitCodes& blocks, std::size_t count,
                         unsigned workers) {
  const Units units = units_in(given);
  const Labels labels{view(blocks), count};
  const Runner runner(interruptible(workers));
  SubjectLinks links = released([&] { return subject_links(units, labels, runner); });
  return py::make_tuple(links.incomplete_blocks, links.keys_between, taken(std::move(links.sets)));
}

/// A number for each combination of the three codes that occurs. Any of the arrays may be empty.
py::array numbered(const UnitCodes& first, const UnitCodes& second, const UnitCodes& third) {
  const Runner runner(interruptible(1));
  return taken(number_combinations({view(first), view(second), view(third)}, runner).codes);
}

/// What is kept of one column's averages. A sparse column keeps only those that are not zero.
struct ColumnAverages {
  Vector<double> values;
  Vector<std::uint32_t> groups;  ///< The group of each value, in a sparse column.
  Vector<double> sizes;
  std::int64_t dropped = 0;
};

ColumnAverages kept_of(Averages found, bool sparse, bool with_sizes) {
  ColumnAverages kept;
  kept.dropped = found.dropped;
  if (with_sizes) kept.sizes = std::move(found.sizes);
  if (!sparse) {
    kept.values = std::move(found.values);
    return kept;
  }
  for (std::uint32_t g = 0; g < found.values.size(); ++g) {
    if (found.values[g] == 0) continue;
    kept.values.push_back(found.values[g]);
    kept.groups.push_back(g);
  }
  return kept;
}

/// Each column's average in each group. Given each group's stratum, the averages are of the ranks
/// within the strata. It returns, for one column after another: the averages; their groups, if the
/// matrix is sparse; where the column starts among those; its rows dropped; and its groups' sizes.
/// Unless `each_column`, only the first column's sizes are kept.
py::tuple averages(py::handle batch, const Request& request, unsigned workers,
                   const std::optional<UnitCodes>& ranked_within, bool each_column) {
  Input input(batch, interruptible(workers));
  const auto strata = ranked_within ? view(*ranked_within) : std::span<const std::uint32_t>();
  std::vector<ColumnAverages> columns(input.columns);
  const auto average = [&](std::size_t column, const Problem& problem, const Request& asked,
                           const Runner& own) {
    Averages found =
        strata.empty() ? group_averages(problem, asked, own) : mean_ranks(problem, strata, own);
    columns[column] = kept_of(std::move(found), problem.is_sparse(), each_column || column == 0);
  };
  released([&] { input.for_each(request, average); });

  ColumnAverages all;
  Vector<std::int64_t> starts{0};
  Vector<std::int64_t> dropped;
  for (ColumnAverages& column : columns) {
    all.values.insert(all.values.end(), column.values.begin(), column.values.end());
    all.groups.insert(all.groups.end(), column.groups.begin(), column.groups.end());
    all.sizes.insert(all.sizes.end(), column.sizes.begin(), column.sizes.end());
    starts.push_back(all.values.size());
    dropped.push_back(column.dropped);
    column = {};
  }
  return py::make_tuple(copy_of(all.values), copy_of(all.groups), copy_of(starts), copy_of(dropped),
                        copy_of(all.sizes));
}

/// For each key and column of a batch of numbers of rows, whether the groups differ in those.
py::array unequal_rows(py::handle batch, unsigned workers) {
  Input input(batch, interruptible(workers));
  py::array_t<bool> differ(input.size());
  bool* const out = differ.mutable_data();
  const auto judge = [out](std::size_t index, const Problem& sizes, const Options&,
                           const Runner& own) { out[index] = rows_differ(sizes, own); };
  released([&] { input.for_each(Options{}, judge); });
  return differ;
}

}  // namespace

void register_subjects(py::module_& module) {
  py::native_enum<Comparing>(module, "Comparing", "enum.Enum")
      .value("BETWEEN_SUBJECTS", Comparing::between_subjects)
      .value("WITHIN_SUBJECTS", Comparing::within_subjects)
      .value("ACROSS_STRATA", Comparing::across_strata)
      .finalize();
  module.def("find_units", units_of_rows);
  module.def("subject_blocks", blocks_of_units);
  module.def("subject_links", links_of_units);
  module.def("number_combinations", numbered);
  module.def("averages", averages);
  module.def("rows_differ", unequal_rows);
}

}  // namespace anomd::bindings
