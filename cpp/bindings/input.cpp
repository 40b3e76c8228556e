#include "input.hpp"

namespace anomd::bindings {
namespace {

template <class Stored>
void to_doubles(const std::byte* values, std::size_t count, double* out) {
  std::copy_n(reinterpret_cast<const Stored*>(values), count, out);
}

template <class... Stored>
auto converter_for(const py::array& values) {
  decltype(Compressed::convert) found = nullptr;
  ((found = Array<Stored>::check_(values) ? to_doubles<Stored> : found), ...);
  if (found == nullptr) throw py::type_error("sparse values must be contiguous real numbers");
  return found;
}

/// Of Python's `Compressed`, which has checked the lengths of its arrays.
Compressed compressed_of(py::handle matrix) {
  const auto values = matrix.attr("values").cast<py::array>();
  const auto indices = matrix.attr("indices").cast<py::array>();
  const auto starts = matrix.attr("starts").cast<py::array>();
  Compressed made{
      static_cast<const std::byte*>(values.data()),
      static_cast<std::size_t>(values.itemsize()),
      converter_for<float, double, std::int8_t, std::uint8_t, std::int16_t, std::uint16_t,
                    std::int32_t, std::uint32_t, std::int64_t, std::uint64_t>(values),
      static_cast<const std::int64_t*>(indices.data()),
      {static_cast<const std::int64_t*>(starts.data()), static_cast<std::size_t>(starts.size())},
      py::len(matrix),
      matrix.attr("by_rows").cast<bool>()};
  if (indices.itemsize() == 4) made.indices = static_cast<const std::uint32_t*>(indices.data());
  return made;
}

}  // namespace

Input::Input(py::handle batch, const Execution& execution, bool labelled)
    : runner(execution), single(batch.attr("single").cast<std::string>()) {
  std::vector<std::size_t> sizes;
  for (const py::handle item : batch.attr("parts")) {
    std::size_t own = 1;
    if (py::isinstance<py::array>(item)) {
      const bool floats = py::array_t<float, 0>::check_(item);
      const auto array = py::reinterpret_borrow<py::array>(item);
      if (!(floats || py::array_t<double, 0>::check_(item)) || array.ndim() < 1 || array.ndim() > 2)
        throw py::type_error("values must be floats or doubles in one or two dimensions");
      const bool wide = array.ndim() == 2;
      if (wide) own = array.shape(1);
      sizes.push_back(array.shape(0));
      parts.push_back({static_cast<const std::byte*>(array.data()), sizes.back(), array.strides(0),
                       wide ? array.strides(1) : 0, floats});
    } else {
      own = item.attr("width").cast<std::size_t>();
      sizes.push_back(sparse_parts.emplace_back(compressed_of(item)).rows);
    }
    if (sizes.size() > 1 && own != columns) throw py::value_error("the parts differ in width");
    columns = own;
  }
  check_size(std::reduce(sizes.begin(), sizes.end()));
  form.blocks = !batch.attr("blocks").is_none();
  form.subjects = form.blocks && !batch.attr("averaged").is_none();
  form.labels.count = py::len(batch.attr("labels"));
  if (const py::object codes = batch.attr("codes"); !codes.is_none()) {
    form.labels = labels_of(codes, form.labels.count);
  } else {
    form.first = sizes.front();
    if ((labelled || !sparse_parts.empty()) && !form.blocks)
      form.labels = (own_codes = consecutive_codes(sizes)).labels();
  }
  if (const py::object counts = batch.attr("counts"); !counts.is_none())
    form.labels.row_counts = view(counts.cast<py::array_t<std::uint64_t>>());
  for (const py::handle covariate : batch.attr("covariates"))
    covariates.push_back(view(covariate.cast<py::array_t<double>>()));
  form.covariates = covariates;
  if (const py::object strata = batch.attr("strata"); !strata.is_none()) {
    form.strata = labels_of(strata.attr("codes"), strata.attr("levels").cast<std::size_t>());
    form.subjects = strata.attr("subjects").cast<bool>();
  }
  if (const py::object by = batch.attr("by"); !by.is_none())
    keys = labels_of(by.attr("codes"), py::len(by.attr("keys")));
}

std::unique_ptr<Batch> Input::problems(bool whole) const {
  if (keys) return std::make_unique<Keyed>(parts.at(0), columns, form, *keys, runner);
  if (sparse_parts.empty()) return std::make_unique<Columns>(parts, columns, form);
  return std::make_unique<SparseColumns>(sparse_parts, columns, form, whole || form.strata, runner);
}

Pairs Input::pairs(std::span<const std::uint32_t> codes, bool grouped) const {
  return {*problems(), codes, form.in_blocks() && grouped, runner, form.strata_kind()};
}

void Input::label_by_cell() {
  if (!form.has_strata()) return;
  form.plan = &plan.emplace(form, runner);
  own_codes = form.plan->cell_codes();
  form.labels = own_codes.labels();
  form.strata.reset();
}

void register_input(py::module_& module) {
  module.def("index_order", [](py::handle matrix, std::size_t length) {
    const Compressed given = compressed_of(matrix);
    const Runner runner(interruptible(1));
    return static_cast<int>(released([&] { return index_order(given, length, runner); }));
  });
}

}  // namespace anomd::bindings
