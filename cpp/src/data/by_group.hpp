// Values sorted into their groups.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "data/grouped.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The stored values of one group after another, each group's in their input order.
struct ByGroup {
  Buffer<double> values;
  Vector<std::size_t> starts;    ///< where each group's values start, and then where the last end
  Buffer<double> strata;         ///< each value's stratum; empty if there are no strata
  Buffer<std::uint64_t> counts;  ///< each value's count; empty if the rows are not counted

  [[nodiscard]] bool stratified() const { return strata.size() > 0; }
  [[nodiscard]] bool counted() const { return counts.size() > 0; }

  [[nodiscard]] std::span<double> group(std::size_t g) const {
    return {values.data() + starts[g], starts[g + 1] - starts[g]};
  }
};

/// The rows that lack a group belong to none. This leaves `strata` empty.
ByGroup split_by_group(const Grouped& data, const Runner& runner = Runner());

}  // namespace anomd
