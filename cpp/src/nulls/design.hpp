// What may be permuted, and in how many ways.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace anomd {

/// Values are exchanged within each of `units`, among levels that take `sizes` of them. One-way
/// data are one unit; in a block design each level takes one value from each unit.
struct Design {
  std::size_t units = 1;
  /// Ascending, so that neither row order nor the names of groups can reach a null law.
  std::vector<std::size_t> sizes;
  std::size_t n = 0;

  /// Empty groups are left out.
  static Design oneway(std::vector<std::size_t> group_sizes);
  static Design blocks(std::size_t units, std::size_t levels);

  [[nodiscard]] std::size_t levels() const { return sizes.size(); }
  [[nodiscard]] std::size_t level_size(std::size_t level) const { return units * sizes[level]; }
  [[nodiscard]] double harmonic_size() const;

  [[nodiscard]] double log_arrangements() const;
  /// Counting as one those that differ by an exchange of equally large levels.
  [[nodiscard]] double log_distinct_arrangements() const;
};

double log_factorial(std::size_t k);

/// Throws the refusal of an exact p-value, with the count and the alternative.
[[noreturn]] void refuse_exact(double log_arrangements);

}  // namespace anomd
