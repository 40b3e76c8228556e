#include "analyses/margin.hpp"

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>

namespace anomd {

Margin::Margin(std::span<const std::uint32_t> cell_levels, std::span<const std::size_t> sizes,
               std::uint32_t mask)
    : of_cell(sizes.size()) {
  const std::size_t factors = cell_levels.size() / sizes.size();
  std::map<Vector<std::uint32_t>, std::uint32_t> numbers;  // of the combinations met so far
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    if (sizes[cell] == 0) continue;
    Vector<std::uint32_t> combination(factors);
    for (std::size_t factor = 0; factor < factors; ++factor) {
      const bool is_chosen = ((mask >> factor) & 1U) != 0;
      if (is_chosen) combination[factor] = cell_levels[cell * factors + factor];
    }
    const auto [entry, is_new] = numbers.try_emplace(combination, count);
    if (is_new) {
      levels.insert(levels.end(), combination.begin(), combination.end());
      ++count;
    }
    of_cell[cell] = entry->second;
  }
}

}  // namespace anomd
