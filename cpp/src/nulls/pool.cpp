#include "nulls/pool.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ordering/order.hpp"
#include "ordering/select.hpp"
#include "runtime/random.hpp"
#include "runtime/sum.hpp"
#include "summary/rounding.hpp"

namespace anomd {
namespace {

/// Puts the units in the order of their sorted values.
void sort_units(std::vector<std::uint32_t>& slots, std::size_t units) {
  const std::size_t width = slots.size() / units;
  const auto unit = [&](std::size_t u) { return std::span(slots).subspan(u * width, width); };
  std::vector<std::pair<std::uint32_t, std::uint32_t>> firsts(units);
  for (std::uint32_t u = 0; u < units; ++u) firsts[u] = {unit(u).front(), u};
  std::ranges::sort(firsts, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    return std::ranges::lexicographical_compare(unit(a.second), unit(b.second));
  });
  std::vector<std::uint32_t> sorted;
  sorted.reserve(slots.size());
  for (const auto& [first, u] : firsts) sorted.insert(sorted.end(), unit(u).begin(), unit(u).end());
  slots = std::move(sorted);
}

/// A unit's level adds nothing to a statistic about the mean but rounding error, so take it out.
void centre_units(Pool& pool, std::size_t units) {
  const std::size_t width = pool.slots.size() / units;
  Buffer<Cell> cells(pool.cells.size());
  for (std::size_t begin = 0; begin < cells.size(); begin += width) {
    const Cell origin = pool.cells[pool.slots[begin + width / 2]];
    const auto unit = std::span(&cells[begin], width);
    Sum w;
    Sum y;
    for (std::size_t i = 0; i < width; ++i) {
      const Cell cell = pool.cells[pool.slots[begin + i]];
      unit[i] = {cell.w - origin.w, cell.y - origin.y};
      w += unit[i].w;
      y += unit[i].y;
    }
    const Cell mean{w.value() / width, y.value() / width};
    for (Cell& cell : unit) cell = {cell.w - mean.w, cell.y - mean.y};
  }
  pool.cells = std::move(cells);
  std::iota(pool.slots.begin(), pool.slots.end(), 0U);
}

/// The size of the y that enter a sum. Medians are made of central values, and an outlier must
/// not widen the tolerance until it swallows them.
double typical_y(const Pool& pool, Statistic kind, double reach) {
  if (kind != Statistic::median) {
    double largest = 0;
    for (const Cell& cell : pool.cells) largest = std::max(largest, std::abs(cell.y));
    return largest;
  }
  std::vector<double> sizes;
  for (std::size_t i = 0; i < pool.cells.size(); i += pool.cells.size() / 1024 + 1) {
    if (pool.cells[i].y != 0) sizes.push_back(std::abs(pool.cells[i].y));
  }
  return sizes.empty() ? reach : std::max(reach, 4 * median_of(sizes));
}

/// Two kinds of rounding part sums that are equal in truth: that of the arithmetic, and that of
/// storing a decimal such as 0.1, which grows with the data's offset.
double tolerance(const Pool& pool, const PoolSource& source, const Design& design, Statistic kind) {
  double absolute = 0;
  double squares = 0;
  double y_squares = 0;
  for (const Cell& cell : pool.cells) {
    absolute += std::abs(cell.w);
    squares += cell.w * cell.w;
    y_squares += cell.y * cell.y;
  }
  const double y = typical_y(pool, kind, source.reach);
  const double magnitude = std::max(std::abs(source.center) + y, source.magnitude);
  const double stored = 2 * source.epsilon * magnitude * std::sqrt(design.levels() * squares);
  // Data so coarse that their rounding rivals the law's own spread are taken as they stand.
  const double spread = kind == Statistic::median ? y / 4 : std::sqrt(y_squares / design.n);
  const double law = spread * std::sqrt(2 * design.levels() * squares / design.n);
  return 32 * arithmetic_rounding * absolute * y + std::min(stored, 0.002 * law);
}

}  // namespace

Pool make_pool(const PoolSource& source, const Design& design, Statistic kind,
               const Runner& runner) {
  const std::size_t n = design.n;
  Pool pool{Buffer<Cell>(n), std::vector<std::uint32_t>(n)};
  const Buffer<std::uint32_t> origins(n);
  order<std::uint32_t>(source.values, {}, runner, [&](const Piece<std::uint32_t>& piece) {
    for (std::size_t i = 0; i < piece.values.size(); ++i) {
      origins[piece.start + i] = piece.tags[i];
      pool.cells[piece.start + i] = {source.weights[piece.tags[i]],
                                     piece.values[i] * source.scale - source.center};
    }
  });

  // Equal cells all stand for the first of them, so it cannot matter which row each came from.
  const auto for_each_cell = [&](const auto& take) {
    for (std::uint32_t i = 0, first = 0; i < n; ++i) {
      const Cell& cell = pool.cells[i];
      if (cell.y != pool.cells[first].y || cell.w != pool.cells[first].w) first = i;
      take(first, origins[i]);
    }
  };
  std::vector<std::uint64_t> held(design.units == 1 ? source.labels.count : design.levels());
  if (design.units == 1) {
    std::iota(pool.slots.begin(), pool.slots.end(), 0U);
    const auto hash = [&](auto codes) {
      for_each_cell([&](std::uint32_t cell, std::uint32_t row) { held[codes[row]] += cell + 1; });
    };
    std::visit(hash, source.labels.codes);
  } else {
    const auto units = static_cast<std::uint32_t>(design.units);
    const auto width = static_cast<std::uint32_t>(design.levels());
    std::vector<std::uint32_t> filled(units);
    for_each_cell([&](std::uint32_t cell, std::uint32_t at) {
      const std::size_t unit = source.by_column ? at % units : at / width;
      pool.slots[unit * width + filled[unit]++] = cell;
      held[source.by_column ? at / units : at % width] += cell + 1;
    });
    sort_units(pool.slots, units);
  }
  for (const std::uint64_t sum : held) pool.salt += Random::mix(sum);  // An empty group adds 0.
  runner.checkpoint();
  if (kind != Statistic::median) centre_units(pool, design.units);
  // Rank scores are whole numbers, and so are their sums.
  pool.tolerance = kind == Statistic::first_sum ? 0.25 : tolerance(pool, source, design, kind);
  return pool;
}

}  // namespace anomd
