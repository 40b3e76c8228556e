// Permutation within strata that differ in their composition.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "measures/strata_sums.hpp"
#include "nulls/pool.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// The strata in which a permutation changes something, centred, and in the order of their values.
/// A seat's level is its group's code.
Pool uneven_pool(const StrataRows& rows, const Runner& runner);

/// A stratum matches its values with its seats. It draws seats for the values that differ from the
/// commonest, or values for the seats outside the largest level, whichever are fewer.
class UnevenDraw {
 public:
  UnevenDraw(const Pool& pool, std::size_t levels);

  /// Each level's sums in a random arrangement. A thread needs a copy of its own.
  std::span<const Observation> operator()(Random& random);

  [[nodiscard]] std::size_t cost() const { return rare_.size() + minor_.size() + strata_.size(); }

 private:
  struct Stratum {
    std::uint32_t width;
    std::uint32_t moves;
    bool by_value;
    std::uint32_t major;
  };

  const Pool* pool_;
  std::vector<Stratum> strata_;
  std::vector<std::uint32_t> items_;  ///< what each stratum draws from: its seats, or its slots
  std::vector<Observation> rare_;     ///< less their stratum's commonest
  std::vector<std::uint32_t> minor_;
  std::vector<Observation> base_;
  std::vector<Observation> sums_;
  std::vector<std::uint32_t> history_;
};

/// Calls visit(each level's sums) for every arrangement.
void for_each_uneven(const Pool& pool, std::size_t levels,
                     const std::function<void(std::span<const Observation>)>& visit);

}  // namespace anomd
