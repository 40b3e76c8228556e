// Rows in strata of any composition.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "data/grouped.hpp"
#include "data/problem.hpp"

namespace anomd {

/// The rows that have a value, a group and a stratum, one stratum after another, each in its input
/// order. Strata with no such row are left out.
struct ByStratum {
  ByStratum(const Problem& problem, const Runner& runner);

  /// As a problem without strata.
  [[nodiscard]] Problem pooled() const { return {values.first(starts.back()), codes.labels()}; }

  [[nodiscard]] std::size_t strata() const { return starts.size() - 1; }

  /// Whether every stratum has one value of every group. Each is then put in the groups' order.
  bool make_blocks();

  /// The rows of a group and of another, or else of all the others, as two groups.
  struct Pair {
    std::vector<double> values;
    std::vector<std::uint8_t> groups;
    std::vector<std::uint32_t> strata;

    void add(double value, bool second, std::size_t stratum);
    [[nodiscard]] Problem problem() const;

   private:
    std::size_t last_ = 0;
  };

  Buffer<double> values;
  Codes codes;
  std::vector<std::size_t> starts;
  std::size_t dropped = 0;
};

/// Calls take(first stratum, end, run) for `runs` runs of strata with about as many rows each.
template <class Take>
void for_each_run(std::span<const std::size_t> starts, std::size_t runs, const Runner& runner,
                  const Take& take) {
  const auto first = [&](std::size_t run) -> std::size_t {
    return std::ranges::lower_bound(starts, starts.back() * run / runs) - starts.begin();
  };
  runner.run(runs, runner.workers_for(starts.back()),
             [&](std::size_t run, unsigned) { take(first(run), first(run + 1), run); });
}

}  // namespace anomd
