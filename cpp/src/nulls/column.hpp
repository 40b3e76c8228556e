// What the nulls read of a statistic's data. Each is found once, when it is first needed.
#pragma once

#include "nulls/moments.hpp"

namespace anomd {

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

 private:
  const Powers& powers();
  double log_chance_of_pairs();
  [[nodiscard]] bool in_strata() const {
    return statistic_.design->strata > 1 || statistic_.design->uneven();
  }

  const Statistic& statistic_;
  std::optional<Pool> pool_;
  std::optional<Powers> powers_;
};

}  // namespace anomd
