// Making sorted rows, and skipping those that a sweep need not read.

#include "summary/sorted_rows.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "data/labels.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

SortedRows::SortedRows(Buffer<double> ascending, Codes groups)
    : values(std::move(ascending)), codes(std::move(groups)), tied(values.size()) {
  if (empty()) return;
  std::transform(values.begin() + 1, values.end(), values.begin(), tied.begin(), std::equal_to{});
  tied[tied.size() - 1] = 0;
}

SortedRows::SortedRows(const Labels labels, const RowOrder& order) {
  const std::span<const std::uint32_t> rows = order.tags;
  Buffer<double> ascending(rows.size());
  std::ranges::copy(order.values, ascending.begin());
  Codes groups(rows.size(), labels.count);
  groups.visit([&](auto out) {
    std::ranges::transform(rows, out.begin(), [labels](auto row) { return code_at(labels, row); });
  });
  if (!labels.row_counts.empty()) {
    groups.row_counts.resize(rows.size());
    std::ranges::transform(rows, groups.row_counts.begin(),
                           [labels](auto row) { return count_at(labels, row); });
  }
  *this = {std::move(ascending), std::move(groups)};
}

std::size_t SortedRows::skip(std::span<const std::size_t> most, Vector<std::size_t>& passed) const {
  if (!codes.row_counts.empty()) return 0;  // Counted rows are few.
  const std::size_t step = 4096 + 4 * most.size();
  std::size_t first = 0;
  codes.visit([&](auto own) {
    Vector<std::size_t> later = passed;
    while (true) {
      std::size_t end = first + step;
      while (end < own.size() && tied[end - 1] != 0) ++end;  // A step must not end inside a tie.
      if (end >= own.size()) return;
      for (const auto code : own.subspan(first, end - first)) ++later[code];
      const bool all_within_most = std::ranges::equal(later, most, std::less_equal{});
      if (!all_within_most) return;
      passed = later;
      first = end;
    }
  });
  return first;
}

}  // namespace anomd
