#include "batch/batch.hpp"
#include "batch/rows_by_key.hpp"
#include "data/encoding.hpp"

namespace anomd {
namespace {

double value_at(const Matrix& matrix, std::ptrdiff_t row, std::ptrdiff_t column) {
  const std::byte* const at = matrix.data + row * matrix.row_stride + column * matrix.column_stride;
  return matrix.floats ? load<float>(at) : load<double>(at);
}

/// Numbers afresh the groups that have rows, and returns their old codes. Fewer than two keep
/// theirs, so that a test of two samples finds one of them empty.
Vector<std::uint32_t> drop_absent(Labels& labels, Codes& fresh) {
  const std::size_t count = labels.count;
  Vector<std::uint8_t> held(count + 1);
  held.back() = 1;
  std::size_t present = 0;
  for (std::size_t i = 0, n = size_of(labels); i < n && present < count; ++i)
    present += std::exchange(held.at(code_at(labels, i)), 1) == 0;
  if (present == count || present < 2) return {};
  Vector<std::uint32_t> places;
  Vector<std::uint32_t> table(count + 1, present);
  for (std::uint32_t g = 0; g < count; ++g) {
    if (held[g] == 0) continue;
    table[g] = places.size();
    places.push_back(g);
  }
  labels = (fresh = recode(labels, table, present, Runner())).labels();
  return places;
}

}  // namespace

Keyed::Keyed(const Matrix& matrix, std::size_t columns, const Problem& form, const Labels& keys,
             const Runner& runner)
    : matrix_(matrix), columns_(columns), form_(form), codes_(matrix.rows, form.labels.count) {
  const Labels& labels = form.labels;
  const std::size_t n = matrix.rows;
  const bool plain = !form.strata && labels.row_counts.empty() && form.covariates.empty();
  columns == 1 && plain ? values_.resize(n) : order_.resize(n);
  if (size_of(labels) != n || size_of(keys) != n || size_of(form.strata.value_or(keys)) != n)
    throw std::invalid_argument("each value needs one label and one key");
  const auto sort = [&](auto groups) {
    codes_.visit([&]<class Code>(std::span<Code> sorted) {
      const auto move = [=, values = values_.data(), order = order_.data()](std::size_t row,
                                                                            std::size_t place) {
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
  std::visit(sort, labels.codes);
  for (std::size_t key = 0; key < keys.count; ++key)
    rows = std::max(rows, starts_[key + 1] - starts_[key]);
  size = keys.count * columns;
}

void Keyed::read(std::size_t begin, std::size_t end, Buffer<double>& /*scratch*/,
                 const Runner& /*runner*/, const Take& take) const {
  for (std::size_t index = begin; index < end; ++index) {
    const std::size_t start = starts_[index / columns_];
    const std::size_t count = starts_[index / columns_ + 1] - start;
    Problem problem{.labels = some_of(codes_.labels(), start, count), .subjects = form_.subjects};
    Codes fresh;
    const Vector<std::uint32_t> places = drop_absent(problem.labels, fresh);
    problem.places = places;
    const auto gather = [&]<class T>(Vector<T>& out, const auto& at) {
      for (std::size_t i = 0; i < count; ++i) out.push_back(at(order_[start + i]));
      return std::span<const T>(out);
    };
    Rows own;
    problem.values = values_.size() > 0 ? std::span<const double>(values_.data() + start, count)
                                        : gather(own.values, [&](auto row) {
                                            return value_at(matrix_, row, index % columns_);
                                          });
    if (!form_.labels.row_counts.empty())
      problem.labels.row_counts =
          gather(own.counts, [&](auto row) { return count_at(form_.labels, row); });
    if (const auto& strata = form_.strata)
      problem.strata = {gather(own.strata, [&](auto row) { return code_at(*strata, row); }),
                        strata->count};
    Vector<Vector<double>> numbers(form_.covariates.size());
    Vector<std::span<const double>> covariates;
    for (const auto covariate : form_.covariates)
      covariates.push_back(
          gather(numbers[covariates.size()], [&](auto row) { return covariate[row]; }));
    problem.covariates = covariates;
    take(index, problem);
  }
}

}  // namespace anomd
