// Sorting rows by their keys, so that each key's rows can be analysed alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>

#include "anomd/analysis.hpp"
#include "ordering/counting_sort.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Calls move(row, place) for each row, on threads, where `place` is its position in a stable sort
/// by key. The rows that lack a key come last. Returns where each key's rows start, and then where
/// the last key's end. The `outs` are the arrays that `move` writes to, which are prefetched.
template <class Move, class... Items>
Vector<std::size_t> sort_by_key(const Labels& keys, const Runner& runner, const Move& move,
                                const Items*... outs) {
  const auto sort = [&](auto codes) {
    const auto key_of = [codes, count = keys.count](std::size_t row) {
      if (codes[row] > count) throw std::invalid_argument("a code exceeds their count");
      return codes[row];
    };
    return counting_sort(codes.size(), keys.count + 1, runner, key_of, move, outs...);
  };
  Vector<std::size_t> starts = std::visit(sort, keys.codes);
  starts.pop_back();
  return starts;
}

struct RowsByKey {
  /// The rows of one key after another, each key's in their input order.
  Buffer<std::uint32_t> order;
  /// Where each key's rows start in `order`, and then where the last key's end.
  Vector<std::size_t> starts;
};

/// Sorts the rows by key, and leaves out those that have none.
RowsByKey rows_by_key(const Labels& keys, const Runner& runner);

}  // namespace anomd
