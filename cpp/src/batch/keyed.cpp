#include "batch/keyed.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <variant>

#include "anomd/analysis.hpp"
#include "batch/matrix.hpp"
#include "batch/rows_by_key.hpp"
#include "data/codes.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rows.hpp"
#include "runtime/buffer.hpp"
#include "runtime/load.hpp"

namespace anomd {

namespace {

double value_at(const Matrix& matrix, std::ptrdiff_t row, std::ptrdiff_t column) {
  const std::byte* const at = matrix.data + row * matrix.row_stride + column * matrix.column_stride;
  return matrix.floats ? load<float>(at) : load<double>(at);
}

/// The labels of only the groups that have rows.
struct PresentGroups {
  Codes codes;
  Vector<std::uint32_t> places;  ///< each group's old code
};

/// Numbers afresh the groups that have rows, unless they all do. Fewer than two groups also keep
/// their codes, so that a test of two samples finds one of them empty.
std::optional<PresentGroups> without_absent_groups(const Labels& labels) {
  const std::size_t count = labels.count;
  const std::size_t n = size_of(labels);
  Vector<std::uint8_t> held(count + 1);
  held.back() = 1;  // The missing code is no group, so it must not be counted.
  std::size_t present = 0;
  for (std::size_t i = 0; i < n; ++i) {
    std::uint8_t& mark = held.at(code_at(labels, i));
    present += 1 - mark;  // A branch here would be mispredicted for each new group.
    mark = 1;
    if (present == count) break;
  }
  if (present == count || present < 2) return std::nullopt;

  Vector<std::uint32_t> places;
  Vector<std::uint32_t> table(count + 1, present);
  for (std::uint32_t g = 0; g < count; ++g) {
    if (held[g] == 0) continue;
    table[g] = places.size();
    places.push_back(g);
  }
  return PresentGroups{recode(labels, table, present, Runner()), std::move(places)};
}

}  // namespace

Keyed::Keyed(const Matrix& matrix, std::size_t columns, const Problem& form, const Labels& keys,
             const Runner& runner)
    : matrix_(matrix), columns_(columns), form_(form), codes_(matrix.rows, form.labels.count) {
  const std::size_t n = matrix.rows;
  const bool strata_fit = !form.has_strata() || size_of(form.stratum_labels()) == n;
  if (size_of(form.labels) != n || size_of(keys) != n || !strata_fit) {
    throw std::invalid_argument("each value needs one label and one key");
  }
  const bool only_values =
      !form.has_strata() && form.labels.row_counts.empty() && form.covariates.empty();
  if (columns == 1 && only_values) {
    values_.resize(n);
  } else {
    order_.resize(n);
  }
  sort_rows(keys, runner);
  for (std::size_t key = 0; key < keys.count; ++key) {
    rows = std::max(rows, starts_[key + 1] - starts_[key]);
  }
  size = keys.count * columns;
}

void Keyed::sort_rows(const Labels& keys, const Runner& runner) {
  const auto sort = [&](auto groups) {
    codes_.visit([&]<class Code>(std::span<Code> sorted) {
      const auto move = [=, matrix = matrix_, values = values_.data(), order = order_.data()](
                            std::size_t row, std::size_t place) {
        sorted[place] = static_cast<Code>(groups[row]);
        if (values == nullptr) {
          order[place] = row;
        } else {
          values[place] = value_at(matrix, row, 0);
        }
      };
      starts_ = sort_by_key(keys, runner, move, values_.data(), sorted.data());
    });
  };
  std::visit(sort, form_.labels.codes);
}

template <class T, class At>
std::span<const T> Keyed::gather(Stretch stretch, Vector<T>& out, const At& at) const {
  assert(out.empty() && stretch.start + stretch.count <= order_.size());
  for (std::size_t i = 0; i < stretch.count; ++i) out.push_back(at(order_[stretch.start + i]));
  return out;
}

void Keyed::read(std::size_t begin, std::size_t end, Buffer<double>& /*scratch*/,
                 const Runner& /*runner*/, const Take& take) const {
  assert(begin <= end && end <= size);
  for (std::size_t index = begin; index < end; ++index) {
    const std::size_t key = index / columns_;
    const std::size_t column = index % columns_;
    const Stretch stretch{starts_[key], starts_[key + 1] - starts_[key]};

    Problem problem{.labels = some_of(codes_.labels(), stretch.start, stretch.count)};
    const std::optional<PresentGroups> present = without_absent_groups(problem.labels);
    if (present) {
      problem.labels = present->codes.labels();
      problem.places = present->places;
    }

    Rows own;
    if (values_.size() > 0) {
      problem.values = {values_.data() + stretch.start, stretch.count};
    } else {
      const auto value_of = [&](std::size_t row) { return value_at(matrix_, row, column); };
      problem.values = gather(stretch, own.values, value_of);
    }
    if (!form_.labels.row_counts.empty()) {
      Labels all = form_.labels;
      if (matrix_.counts != nullptr) all.row_counts = matrix_.counts_of(column);
      const auto count_of = [&](std::size_t row) { return count_at(all, row); };
      problem.labels.row_counts = gather(stretch, own.counts, count_of);
    }
    if (form_.has_strata()) {
      const Labels& all = form_.stratum_labels();
      const auto stratum_of = [&](std::size_t row) { return code_at(all, row); };
      const Labels strata{gather(stretch, own.strata, stratum_of), all.count};
      problem.layout = layouts::Stratified{strata, form_.strata_kind()};
    }
    Vector<Vector<double>> numbers(form_.covariates.size());
    Vector<std::span<const double>> covariates;
    for (std::size_t j = 0; j < numbers.size(); ++j) {
      const auto number_of = [all = form_.covariates[j]](std::size_t row) { return all[row]; };
      covariates.push_back(gather(stretch, numbers[j], number_of));
    }
    problem.covariates = covariates;
    take(index, problem);
  }
}

}  // namespace anomd
