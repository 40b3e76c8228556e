#include "batch/rows_by_key.hpp"

#include <cstddef>
#include <cstdint>

#include "anomd/analysis.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

RowsByKey rows_by_key(const Labels& keys, const Runner& runner) {
  check_rows(keys);
  RowsByKey sorted{.order = Buffer<std::uint32_t>(size_of(keys))};
  std::uint32_t* const order = sorted.order.data();
  const auto move = [order](std::size_t row, std::size_t place) { order[place] = row; };
  sorted.starts = sort_by_key(keys, runner, move, order);
  sorted.order.resize(sorted.starts.back());
  return sorted;
}

}  // namespace anomd
