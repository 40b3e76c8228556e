#include "data/by_group.hpp"

#include <cstddef>
#include <cstdint>
#include <variant>

#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "ordering/counting_sort.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

ByGroup split_by_group(const Grouped& data, const Runner& runner) {
  ByGroup split{Buffer<double>(data.size())};
  if (data.counted()) split.counts = Buffer<std::uint64_t>(data.size());
  const auto sort = [&](auto codes) {
    const auto move = [data, to = split.values.data(), counts = split.counts.data()](
                          std::size_t row, std::size_t place) {
      to[place] = data.values[row];
      if (counts != nullptr) counts[place] = count_at(data.labels, row);
    };
    return counting_sort(
        data.size(), data.groups() + 1, runner, [=](std::size_t row) { return codes[row]; }, move,
        split.values.data());
  };
  split.starts = std::visit(sort, data.labels.codes);
  split.starts.pop_back();  // The rows that lack a group came last.
  return split;
}

}  // namespace anomd
