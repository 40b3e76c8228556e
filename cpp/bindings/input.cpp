#include "input.hpp"

#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "batch/batch.hpp"
#include "batch/columns.hpp"
#include "batch/compressed.hpp"
#include "batch/keyed.hpp"
#include "batch/matrix.hpp"
#include "batch/pairs.hpp"
#include "batch/sparse.hpp"
#include "convert.hpp"
#include "data/codes.hpp"
#include "data/limits.hpp"
#include "data/problem.hpp"
#include "designs/strata.hpp"
#include "gil.hpp"

namespace anomd::bindings {
namespace {

template <class Stored>
void to_doubles(const std::byte* values, std::size_t count, double* out) {
  std::copy_n(reinterpret_cast<const Stored*>(values), count, out);
}

/// The function that converts the values, whose type must be one of those listed.
template <class Stored, class... Others>
decltype(Compressed::convert) converter_for(const py::array& values) {
  if (Array<Stored>::check_(values)) return to_doubles<Stored>;
  if constexpr (sizeof...(Others) > 0) {
    return converter_for<Others...>(values);
  } else {
    throw py::type_error("sparse values must be contiguous real numbers");
  }
}

/// A view of Python's `Compressed`, which has checked the lengths of its arrays.
Compressed compressed_of(py::handle matrix) {
  const auto values = matrix.attr("values").cast<py::array>();
  const auto indices = matrix.attr("indices").cast<py::array>();
  const auto starts = matrix.attr("starts").cast<py::array>();
  Compressed made{
      .values = static_cast<const std::byte*>(values.data()),
      .value_size = static_cast<std::size_t>(values.itemsize()),
      .convert =
          converter_for<float, double, std::int8_t, std::uint8_t, std::int16_t, std::uint16_t,
                        std::int32_t, std::uint32_t, std::int64_t, std::uint64_t>(values),
      .indices = static_cast<const std::int64_t*>(indices.data()),
      .starts = {static_cast<const std::int64_t*>(starts.data()),
                 static_cast<std::size_t>(starts.size())},
      .rows = py::len(matrix),
      .by_rows = matrix.attr("by_rows").cast<bool>()};
  if (indices.itemsize() == 4) made.indices = static_cast<const std::uint32_t*>(indices.data());
  return made;
}

/// A view of a vector or a matrix.
Matrix matrix_of(const py::array& array) {
  const bool floats = py::array_t<float, 0>::check_(array);
  const bool is_real = floats || py::array_t<double, 0>::check_(array);
  if (!is_real || array.ndim() < 1 || array.ndim() > 2) {
    throw py::type_error("values must be floats or doubles in one or two dimensions");
  }
  return {.data = static_cast<const std::byte*>(array.data()),
          .rows = static_cast<std::size_t>(array.shape(0)),
          .row_stride = array.strides(0),
          .column_stride = array.ndim() == 2 ? array.strides(1) : 0,
          .floats = floats};
}

/// The design of Python's batch, whose first array has so many rows.
Problem::Layout layout_of_batch(py::handle batch, bool has_codes, std::size_t first_size) {
  const auto kind_for = [](bool subjects) {
    return subjects ? StrataKind::subjects : StrataKind::fixed;
  };
  const py::object strata = batch.attr("strata");
  if (!strata.is_none()) {
    const Labels labels =
        labels_of(strata.attr("codes"), strata.attr("levels").cast<std::size_t>());
    return layouts::Stratified{labels, kind_for(strata.attr("subjects").cast<bool>())};
  }
  if (!batch.attr("blocks").is_none()) {
    return layouts::Blocks{kind_for(!batch.attr("averaged").is_none())};
  }
  if (has_codes) return layouts::Groups{};
  return layouts::EndToEnd{first_size};
}

}  // namespace

Input::Input(py::handle batch, const Execution& execution, bool labelled)
    : runner(execution), single(batch.attr("single").cast<std::string>()) {
  const std::vector<std::size_t> sizes = read_parts(batch);
  check_size(std::reduce(sizes.begin(), sizes.end()));

  const py::object codes = batch.attr("codes");
  form.layout = layout_of_batch(batch, !codes.is_none(), sizes.front());
  form.labels.count = py::len(batch.attr("labels"));
  const bool needs_codes = (labelled || !sparse_parts.empty()) && !form.in_blocks();
  if (!codes.is_none()) {
    form.labels = labels_of(codes, form.labels.count);
  } else if (needs_codes) {
    own_codes_ = consecutive_codes(sizes);
    form.labels = own_codes_.labels();
  }

  const py::object counts = batch.attr("counts");
  if (!counts.is_none()) read_counts(counts);
  for (const py::handle covariate : batch.attr("covariates")) {
    covariates.push_back(view(covariate.cast<py::array_t<double>>()));
  }
  form.covariates = covariates;
  const py::object by = batch.attr("by");
  if (!by.is_none()) keys = labels_of(by.attr("codes"), py::len(by.attr("keys")));
}

std::vector<std::size_t> Input::read_parts(py::handle batch) {
  std::vector<std::size_t> sizes;
  for (const py::handle item : batch.attr("parts")) {
    std::size_t width = 0;
    if (py::isinstance<py::array>(item)) {
      const auto array = py::reinterpret_borrow<py::array>(item);
      parts.push_back(matrix_of(array));
      sizes.push_back(parts.back().rows);
      width = array.ndim() == 2 ? array.shape(1) : 1;
    } else {
      width = item.attr("width").cast<std::size_t>();
      sparse_parts.push_back(compressed_of(item));
      sizes.push_back(sparse_parts.back().rows);
    }
    if (sizes.size() > 1 && width != columns) throw py::value_error("the parts differ in width");
    columns = width;
  }
  return sizes;
}

void Input::read_counts(py::handle counts) {
  const auto array = counts.cast<py::array_t<std::uint64_t, py::array::f_style>>();
  counts_ = array;
  const std::size_t rows = array.shape(0);
  form.labels.row_counts = {array.data(), rows};
  if (array.ndim() == 1) return;
  const bool fit =
      parts.size() == 1 && parts[0].rows == rows && view(array).size() >= rows * columns;
  if (!fit) throw py::value_error("each value needs one count");
  parts[0].counts = array.data();
}

std::unique_ptr<Batch> Input::problems(bool whole) const {
  if (keys) return std::make_unique<Keyed>(parts.at(0), columns, form, *keys, runner);
  if (sparse_parts.empty()) return std::make_unique<Columns>(parts, columns, form);
  const bool written_out = whole || form.has_strata();
  return std::make_unique<SparseColumns>(sparse_parts, columns, form, written_out, runner);
}

Pairs Input::pairs(std::span<const std::uint32_t> codes, bool grouped) const {
  const bool as_blocks = form.in_blocks() && grouped;
  return {*problems(), codes, as_blocks, runner, form.strata_kind()};
}

void Input::label_by_cell() {
  if (!form.has_strata()) return;
  const Strata& plan = plan_.emplace(form, runner);
  own_codes_ = plan.cell_codes();
  form.labels = own_codes_.labels();
  form.layout = layouts::Cells{&plan, form.strata_kind()};
}

void Input::share_strata() {
  auto* const stratified = std::get_if<layouts::Stratified>(&form.layout);
  if (stratified == nullptr || columns <= 1 || keys) return;
  const bool columns_have_own_counts = !parts.empty() && parts[0].counts != nullptr;
  if (columns_have_own_counts) return;
  const Strata& plan = plan_.emplace(form, runner);
  stratified->plan = &plan;
}

void register_input(py::module_& module) {
  module.def("index_order", [](py::handle matrix, std::size_t length) {
    const Compressed given = compressed_of(matrix);
    const Runner runner(interruptible(1));
    return static_cast<int>(released([&] { return index_order(given, length, runner); }));
  });
}

}  // namespace anomd::bindings
