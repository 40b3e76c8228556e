// Data with equal values of a group combined.
#pragma once

#include <cstdint>
#include <optional>

#include "data/grouped.hpp"
#include "ordering/order.hpp"

namespace anomd {

struct Tally {
  double value;
  std::uint32_t group;
  std::uint32_t count;
};

/// Equal values of any groups.
struct Tie {
  double value;
  double count;
};

/// The tallies of the stored values by ascending value, found by counting, or nothing if the values
/// are too varied for that to beat sorting them.
std::optional<Vector<Tally>> count_few(const Grouped& data, const Runner& runner);

/// The tallies of any data, by ascending value. The order of the rows may be `known`.
Vector<Tally> tallies_of(const Grouped& data, const Runner& runner,
                         const RowOrder* known = nullptr);

}  // namespace anomd
