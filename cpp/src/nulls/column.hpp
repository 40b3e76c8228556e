// What the nulls read of a statistic's data. Each is found once, when it is first needed.
#pragma once

#include "nulls/fitted/moments.hpp"

namespace anomd {

/// Of two-valued data: a group's size, and its number of the rarer value.
struct RareCount {
  double size;
  double rare;
};

class Column {
 public:
  explicit Column(const Statistic& statistic) : statistic_(statistic) {}

  Pool& pool();
  /// The statistic must have them.
  NullMoments moments();
  Texture texture();
  /// For two values, that of just so many of each in every group. Minus infinity if it is not
  /// known.
  double log_chance_of_table();
  /// The data have two values, and no strata.
  [[nodiscard]] Vector<RareCount> rare_counts() const;

 private:
  const Powers& powers();
  double log_chance_of_pairs();
  /// A sum of random signs has no source: its strata are its pairs, be there only one.
  [[nodiscard]] bool in_strata() const {
    const Design& design = *statistic_.design;
    return design.strata > 1 || design.uneven() || statistic_.source == nullptr;
  }

  const Statistic& statistic_;
  std::optional<Pool> pool_;
  std::optional<Powers> powers_;
};

}  // namespace anomd
