// The commonest item of a sorted sequence.
#pragma once

#include <cstddef>

namespace anomd {

/// Consecutive items that are equal.
struct EqualRun {
  std::size_t first = 0;
  std::size_t length = 0;
};

/// The longest run among `n` sorted items, of which at(i) gives each. Of two equally long runs, it
/// is the earlier.
template <class At>
EqualRun longest_run(std::size_t n, const At& at) {
  EqualRun longest;
  for (std::size_t i = 0; i < n; ++i) {
    // The items are sorted, so a longer run ends here only if this item equals one that far back.
    if (at(i) == at(i - longest.length)) {
      longest.first = i - longest.length;
      ++longest.length;
    }
  }
  return longest;
}

}  // namespace anomd
