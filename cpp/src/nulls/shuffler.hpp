// Random permutation within strata of any composition. No strata are one stratum.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "nulls/statistic.hpp"

namespace anomd {

/// The longest run of equal observations among these slots: its first place there, and its length.
std::pair<std::size_t, std::size_t> commonest_run(const Pool& pool,
                                                  std::span<const std::uint32_t> slots);

/// Draws the statistic one permutation at a time. A thread needs a copy of its own.
///
/// A stratum shuffles only the values that its smaller levels take; its largest level has the rest.
/// Where most of its values are equal, it is cheaper still to pick a level for each of the others,
/// which is a sparse permutation.
class Shuffler {
 public:
  /// Only the `permuted` smallest levels are drawn. The pool is expanded unless it can stay sparse.
  Shuffler(const Statistic& statistic, Pool& pool, std::size_t permuted);

  /// A draw depends on its random stream alone.
  Draw operator()(Random& random);

  /// The work of a draw, in observations permuted.
  [[nodiscard]] std::size_t cost() const { return cost_; }

  /// That work if the pool is one stratum that can be permuted sparsely, and otherwise infinite.
  static double sparse_cost(const Statistic& statistic, const Pool& pool);

 private:
  /// The values of one level in one stratum. `end` counts them with those of the cells before.
  struct Cell {
    std::uint32_t level;
    std::uint32_t end;
  };
  struct Stratum {
    std::uint32_t width;
    std::uint32_t first_cell;
    std::uint32_t cells;  ///< they ascend in size
    std::uint32_t moves;
    bool sparse;
  };

  void add_cells(std::span<const std::size_t> sizes);
  void place_rare(const Stratum& stratum, const Observation* rare, Random& random);
  void shuffle_stratum(const Stratum& stratum, std::size_t first, Random& random);

  const Statistic& statistic_;
  const Pool& pool_;
  std::size_t permuted_;
  bool by_sums_;  ///< the statistic needs only each level's sums, and not its members
  std::size_t cost_ = 0;
  std::vector<Cell> cells_;
  std::vector<Stratum> strata_;
  std::vector<Observation> rare_;  ///< of the sparse strata, less their commonest observation
  std::vector<Observation> base_;  ///< each level's sums, were those strata all their commonest

  // The state of one draw.
  std::vector<std::uint32_t> slots_;
  std::vector<Observation> sums_;
  std::vector<std::uint32_t> members_;
  std::vector<std::size_t> next_;  ///< for each level, its next place among the members
  std::vector<std::uint32_t> scratch_;
};

}  // namespace anomd
