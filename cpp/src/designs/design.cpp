#include "designs/design.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "designs/arrangements.hpp"
#include "runtime/buffer.hpp"
#include "runtime/cache.hpp"
#include "runtime/sum.hpp"
#include "tally/histogram.hpp"

namespace anomd {

Design::Shared Design::of_groups(std::span<const std::size_t> sizes) {
  Vector<std::size_t> counts(sizes.begin(), sizes.end());
  std::erase(counts, 0);
  if (!std::ranges::is_sorted(counts)) std::ranges::sort(counts);
  return of_equal_strata(counts, 1);
}

Design::Shared Design::of_blocks(std::size_t blocks, std::size_t treatments) {
  return of_equal_strata(Vector<std::size_t>(treatments, 1), blocks);
}

Design::Shared Design::of_equal_strata(const Vector<std::size_t>& counts, std::size_t repeats) {
  constexpr std::size_t most_cached_levels = 1000;
  const auto make = [&] { return Design(counts, repeats); };
  if (counts.size() > most_cached_levels) return std::make_shared<const Design>(make());
  return cached<Design>(std::pair{repeats, counts}, make);
}

Design::Design(const Vector<std::size_t>& counts, std::size_t repeats) : strata(repeats) {
  assert(std::ranges::is_sorted(counts));
  for (const std::size_t count : counts) {
    cells_.push_back({static_cast<std::uint32_t>(sizes.size()), count});
    sizes.push_back(count * repeats);
    widest += count;
  }
  n = widest * repeats;
  const Choices each = choices_in(0);
  log_arrangements = repeats * each.log_count;
  moves = repeats * each.moves;

  // Levels of one size can be exchanged in any order.
  log_distinct_arrangements = log_arrangements;
  auto level = sizes.begin();
  while (level != sizes.end()) {
    const auto next_size = std::upper_bound(level, sizes.end(), *level);
    log_distinct_arrangements -= log_factorial(next_size - level);
    level = next_size;
  }
  summarise(sizes);
}

Design::Design(std::size_t groups, Vector<Cell> cells, Vector<std::uint32_t> firsts,
               Vector<std::size_t> first_rows)
    : strata(firsts.size() - 1),
      sizes(groups),
      cells_(std::move(cells)),
      firsts_(std::move(firsts)),
      starts_(strata + 1),
      first_rows_(std::move(first_rows)) {
  assert(!firsts_.empty() && firsts_.front() == 0 && firsts_.back() == cells_.size());
  assert(first_rows_.empty() || first_rows_.size() == firsts_.size());
  Vector<double> information(groups);  // the diagonal of C = diag(n) − Σ n_sg·n_sh/n_s
  for (std::size_t stratum = 0; stratum < strata; ++stratum) {
    for (const Cell& cell : this->cells(stratum)) n += cell.size;
    starts_[stratum + 1] = n;
    assert(width(stratum) > 0);
    widest = std::max(widest, width(stratum));
    const double share = 1.0 / width(stratum);
    for (const auto [level, size] : this->cells(stratum)) {
      assert(level < groups);
      sizes[level] += size;
      information[level] += size * share * (width(stratum) - size);
    }
    const Choices own = choices_in(stratum);
    log_arrangements += own.log_count;
    moves += own.moves;
  }
  log_distinct_arrangements = log_arrangements;

  // A level of m values that is compared with as many others has the information m / 2.
  Vector<std::size_t> effective;
  for (std::size_t g = 0; g < groups; ++g) {
    if (information[g] > 0) {
      effective.push_back(std::clamp<std::size_t>(std::llround(2 * information[g]), 1, sizes[g]));
    }
  }
  std::ranges::sort(effective);
  summarise(effective);
}

void Design::summarise(std::span<const std::size_t> effective_sizes) {
  assert(std::ranges::is_sorted(effective_sizes));
  compared = effective_sizes.size();
  if (compared == 0) return;
  least_size = effective_sizes.front();
  Sum inverses;
  for (const std::size_t size : effective_sizes) inverses += 1.0 / size;
  // The harmonic mean is rounded a little up, so that equal groups meet a threshold that is their
  // size.
  harmonic_size = compared / inverses.value() * (1 + 1e-12);
}

std::size_t Design::stratum_of(std::uint32_t row) const {
  if (!uneven()) return row / static_cast<std::uint32_t>(widest);
  const auto& firsts = first_rows_.empty() ? starts_ : first_rows_;
  return std::ranges::upper_bound(firsts, row) - firsts.begin() - 1;
}

Design::Choices Design::choices_in(std::size_t stratum) const {
  double log_count = log_factorial(width(stratum));
  std::size_t largest = 0;
  for (const Cell& cell : cells(stratum)) {
    log_count -= log_factorial(cell.size);
    largest = std::max(largest, cell.size);
  }
  return {log_count, width(stratum) - largest};
}

}  // namespace anomd
