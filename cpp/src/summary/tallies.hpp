// Data with equal values of a group combined.
#pragma once

#include "data/grouped.hpp"
#include "ordering/order.hpp"

namespace anomd {

/// Equal values of any groups.
struct Tie {
  double value;
  double count;
};

/// The tallies of dense data by ascending value, found by counting; or none, if the values are
/// infinite, or too varied for that to beat sorting them. Rows may be missing, and are left out.
Vector<Tally> count_few(const Grouped& data, const Runner& runner);

/// The same tallies by ascending value. Those of one value keep their order.
Vector<Tally> ascending(std::span<const Tally> tallies);

/// The tallies of any data, by ascending value. The order of the rows may be `known`.
Vector<Tally> tallies_of(const Grouped& data, const Runner& runner,
                         const RowOrder* known = nullptr);

}  // namespace anomd
