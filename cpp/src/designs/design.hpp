// Which values a permutation may exchange. A design knows no data and no test.
#pragma once

#include <algorithm>
#include <any>
#include <array>
#include <cstddef>
#include <cstdint>
#include <list>
#include <memory>
#include <span>
#include <utility>

#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Values lie one stratum after another, and are exchanged within a stratum among the levels that
/// are compared. Plain groups are one stratum. In complete blocks every stratum has one value of
/// each level, and in uneven strata each has its own counts.
class Design {
 public:
  using Shared = std::shared_ptr<const Design>;

  /// The values of one level in one stratum.
  struct Cell {
    std::uint32_t level;
    std::size_t size;

    auto operator<=>(const Cell&) const = default;
  };

  /// One stratum's part of `log_arrangements` and of `moves`.
  struct Choices {
    double log_count;
    std::size_t moves;
  };

  /// The levels are the groups that have values, from the smallest, so that neither the order of
  /// the rows nor the groups' names can reach a null distribution. A thread keeps its latest
  /// designs, so the columns of a batch share one, with all that was planned for it.
  static Shared of_groups(std::span<const std::size_t> sizes);
  static Shared of_blocks(std::size_t blocks, std::size_t treatments);

  /// Makes uneven strata, whose levels are the groups' codes. `firsts` has the index of each
  /// stratum's first cell, and then the number of cells. If rows are counted, `first_rows` has the
  /// index of each stratum's first row, and then the number of rows.
  Design(std::size_t groups, Vector<Cell> cells, Vector<std::uint32_t> firsts,
         Vector<std::size_t> first_rows = {});

  [[nodiscard]] bool uneven() const { return !firsts_.empty(); }
  [[nodiscard]] std::size_t levels() const { return sizes.size(); }
  /// The degrees of freedom within the strata.
  [[nodiscard]] double freedom() const { return static_cast<double>(n - strata); }

  /// Where a stratum's values start, and how many it has.
  [[nodiscard]] std::size_t start(std::size_t stratum) const {
    return uneven() ? starts_[stratum] : stratum * widest;
  }
  [[nodiscard]] std::size_t width(std::size_t stratum) const {
    return start(stratum + 1) - start(stratum);
  }
  /// Where a stratum's rows start. There are fewer rows than values if the rows are counted.
  [[nodiscard]] std::size_t first_row(std::size_t stratum) const {
    return first_rows_.empty() ? start(stratum) : first_rows_[stratum];
  }
  [[nodiscard]] std::size_t stratum_of(std::uint32_t row) const;

  /// The cells of one stratum after another. Equal strata share the cells of one.
  [[nodiscard]] std::span<const Cell> cells() const { return cells_; }
  [[nodiscard]] std::size_t first_cell(std::size_t stratum) const {
    return uneven() ? firsts_[stratum] : 0;
  }
  [[nodiscard]] std::span<const Cell> cells(std::size_t stratum) const {
    return uneven() ? cells().subspan(firsts_[stratum], firsts_[stratum + 1] - firsts_[stratum])
                    : cells();
  }

  [[nodiscard]] Choices choices_in(std::size_t stratum) const;

  /// Calls take(first stratum, end, run) on threads, for `runs` runs of about as many rows each.
  template <class Take>
  void for_each_run(std::size_t runs, const Runner& runner, const Take& take) const {
    const auto first = [&](std::size_t run) {
      return run < runs ? stratum_of(first_row(strata) * run / runs) : strata;
    };
    runner.run(runs, runner.workers_for(first_row(strata)),
               [&](std::size_t run, unsigned) { take(first(run), first(run + 1), run); });
  }

  /// Whatever else than the design a plan depends on.
  using PlanKey = std::array<std::uint64_t, 4>;

  /// Returns make(), which may depend on the design and the `key` alone. The design keeps one plan
  /// of each type, for the latest key. Uneven designs are shared between threads, and keep none.
  template <class Plan, class Make>
  Plan& planned(const PlanKey& key, const Make& make) const {
    const auto is_own = [](auto& plan) { return std::any_cast<Plan>(&plan.second) != nullptr; };
    const auto kept = std::ranges::find_if(plans_, is_own);
    if (kept != plans_.end() && kept->first == key) return std::any_cast<Plan&>(kept->second);
    plans_.remove_if(is_own);
    return std::any_cast<Plan&>(plans_.emplace_back(key, make()).second);
  }

  std::size_t n = 0;          ///< the number of values
  std::size_t strata = 0;     ///< the number of strata
  std::size_t widest = 0;     ///< the most values in a stratum
  Vector<std::size_t> sizes;  ///< the size of each level, in all strata together

  // These three describe the levels' effective sizes. In uneven strata, a level counts only for the
  // values that it has to compare with those of other levels.
  std::size_t compared = 0;  ///< how many levels have an effective size
  double least_size = 0;
  double harmonic_size = 0;

  /// The logarithm of the number of ways to deal the values among the levels.
  double log_arrangements = 0;
  /// The same, if arrangements that differ by an exchange of equally large levels count as one.
  double log_distinct_arrangements = 0;
  /// The values outside each stratum's largest cell, which are all that a permutation must place.
  std::size_t moves = 0;

 private:
  /// Makes `repeats` equal strata, whose levels have these ascending `counts` in each.
  Design(const Vector<std::size_t>& counts, std::size_t repeats);
  static Shared of_equal_strata(const Vector<std::size_t>& counts, std::size_t repeats);
  void summarise(std::span<const std::size_t> effective_sizes);

  Vector<Cell> cells_;
  // Only uneven strata have these: each stratum's first cell, first value and first row.
  Vector<std::uint32_t> firsts_;
  Vector<std::size_t> starts_;
  Vector<std::size_t> first_rows_;
  mutable std::list<std::pair<PlanKey, std::any>> plans_;
};

}  // namespace anomd
