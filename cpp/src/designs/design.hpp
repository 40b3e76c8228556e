// A design as data: its cells, factors and terms, and what each term's null hypothesis lets
// permutation exchange. It knows no test.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "anomd/analysis.hpp"

namespace anomd {

/// Values are exchanged within each of the `strata`, among levels that take `sizes` of them.
struct Exchange {
  std::size_t n = 0;
  std::size_t strata = 1;
  /// Ascending, so that neither row order nor the names of levels can reach a null law.
  std::vector<std::size_t> sizes;
  /// Which level of the factor each of these is. Empty levels are left out.
  std::vector<std::uint32_t> codes;

  /// Of strata that differ in their composition. There are then no `codes`, and `sizes` are only
  /// what each linked level is worth.
  struct Uneven {
    std::size_t groups;
    double rank;
    double log_arrangements;
    std::size_t moves;  ///< the values that a permutation must place
  };
  std::optional<Uneven> uneven;

  /// Each of the `levels` takes one value from every stratum.
  static Exchange complete(std::size_t strata, std::size_t levels);

  [[nodiscard]] std::size_t levels() const { return sizes.size(); }
  [[nodiscard]] std::size_t level_size(std::size_t level) const { return repeats() * sizes[level]; }
  [[nodiscard]] std::size_t repeats() const { return uneven ? 1 : strata; }
  [[nodiscard]] double rank() const { return uneven ? uneven->rank : levels() - 1.0; }
  [[nodiscard]] double stratum_size() const { return static_cast<double>(n) / strata; }
  [[nodiscard]] double freedom() const { return static_cast<double>(n - strata); }
  [[nodiscard]] double harmonic_size() const;

  [[nodiscard]] double log_arrangements() const;
  /// Counting as one those that differ by an exchange of equally large levels.
  [[nodiscard]] double log_distinct_arrangements() const;
};

struct Factor {
  std::size_t levels = 0;
  /// If not zero, each level is a run of this many rows. Otherwise a row's level is its cell.
  std::size_t run = 0;

  template <class Code>
  [[nodiscard]] std::size_t level_of(std::uint32_t row, std::span<const Code> cells) const {
    return run > 0 ? row / static_cast<std::uint32_t>(run) : cells[row];
  }
};

struct Design {
  /// A factor whose levels are compared, and the factor within whose levels that is done.
  struct Term {
    Factor factor;
    std::optional<Factor> strata;
  };

  /// Each row's cell. Summaries are kept by cell.
  Labels cells;
  /// The first is the main one.
  std::vector<Term> terms;

  static Design oneway(const Labels& groups);
  /// One block after another, each with a row for every treatment.
  static Design complete_blocks(const Labels& treatments, std::size_t n);

  [[nodiscard]] bool stratified() const { return terms.front().strata.has_value(); }
};

Exchange exchange_of(const Design::Term& term, std::span<const std::size_t> cell_sizes);

double log_factorial(std::size_t k);

double log_choose(std::size_t n, std::size_t k);

/// Throws the refusal of an exact p-value, with the count and the alternative.
[[noreturn]] void refuse_exact(double log_arrangements);

}  // namespace anomd
