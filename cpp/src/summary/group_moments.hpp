// The moments of any two groups together, without reading their values again.
#pragma once

#include <optional>

#include "summary/moments.hpp"

namespace anomd {

class GroupMoments {
 public:
  GroupMoments(const ByGroup& groups, const Runner& runner);

  /// Nothing if either group is empty or infinite, or so extreme that it must be scaled.
  [[nodiscard]] std::optional<Moments> pair(std::size_t first, std::size_t second) const;

 private:
  struct Alone {
    Extent range;
    std::size_t size = 0;
    double anchor = 0;
    Deviations deviations;
    double cubes = 0;
  };
  Vector<Alone> groups_;
};

}  // namespace anomd
