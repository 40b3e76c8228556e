// What the null distributions read of a statistic's data. Whatever costs a pass over the data is
// found when it is first needed, and kept.
#pragma once

#include <optional>

#include "nulls/fitted/moments.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/rare_count.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "summary/powers.hpp"

namespace anomd {

class Column {
 public:
  explicit Column(const Statistic& statistic) : statistic_(statistic) {}

  Pool& pool();
  Texture texture();
  /// The statistic's `log_guard`.
  double log_guard();
  /// The exact moments under permutation, which the statistic must have.
  NullMoments moments();
  /// For two-valued data, the logarithm of the chance that every group has just its observed number
  /// of each value. It is minus infinity where that chance is not known.
  double log_chance_of_table();
  /// The data must have two values, and no strata.
  [[nodiscard]] Vector<RareCount> rare_counts() const;

 private:
  const Powers& powers();
  Texture texture_of_groups();
  double log_chance_of_counts();
  double log_chance_of_pairs();
  [[nodiscard]] bool in_strata() const;

  const Statistic& statistic_;
  std::optional<Pool> pool_;
  std::optional<Powers> powers_;
  std::optional<Texture> texture_;
  std::optional<double> log_guard_;
};

}  // namespace anomd
