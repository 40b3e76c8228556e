// The table of counts that stands for two-valued data.
#pragma once

namespace anomd {

/// One group's row of the table.
struct RareCount {
  double size;
  double rare;  ///< How many of the group's values are the rarer of the two.
};

}  // namespace anomd
