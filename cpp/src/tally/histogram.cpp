#include "tally/histogram.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <span>
#include <stdexcept>
#include <utility>

#include "anomd/analysis.hpp"
#include "anomd/result.hpp"
#include "data/bin_counter.hpp"
#include "data/bins.hpp"
#include "data/labels.hpp"
#include "ordering/counting_sort.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// The order of the bins, in which NaN comes last.
bool comes_before(const Extent& first, const Extent& second) {
  return first.low < second.low || (std::isnan(second.low) && !std::isnan(first.low));
}

/// The fewest bits, from `least` on, that leave at most `most_bins` finite bins of some items. Each
/// has the value value_of(item), and those ascend.
template <class Items, class ValueOf>
unsigned fewest_bits(const Items& items, const ValueOf& value_of, unsigned least,
                     std::size_t most_bins) {
  // How many neighbours join at each number of dropped bits.
  std::array<std::size_t, never_joined + 1> joining{};
  std::size_t left = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const double value = std::invoke(value_of, items[i]);
    if (!std::isfinite(value)) continue;
    ++left;
    if (i > 0) ++joining[bits_to_join(std::invoke(value_of, items[i - 1]), value)];
  }
  for (unsigned bits = 0; bits + 1 < never_joined; ++bits) {
    left -= joining[bits];
    if (bits >= least && left <= most_bins) return bits;
  }
  return never_joined - 1;  // Only the signs are left, so there are two bins.
}

/// Appends a cell that comes no earlier than the last, and joins the two if they are the same.
void append(Vector<Cell>& cells, const Cell& cell) {
  if (!cells.empty() && cells.back().place() == cell.place()) {
    cells.back().count += cell.count;
  } else {
    cells.push_back(cell);
  }
}

/// The numbers of the `groups` in the order of the groups.
Vector<std::uint32_t> in_order_of(std::span<const std::uint32_t> groups) {
  Vector<std::uint32_t> numbers(groups.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  std::ranges::sort(numbers, {}, [&](std::uint32_t number) { return groups[number]; });
  return numbers;
}

/// The places of any values in ascending order, with NaN last. `ordered` takes only finite ones.
Vector<std::uint32_t> ascending_places(std::span<const double> values, const Runner& runner) {
  Vector<std::uint32_t> places;
  Vector<std::uint32_t> above;
  Vector<std::uint32_t> missing;
  Vector<std::uint32_t> finite_places;
  Vector<double> finite;
  finite_places.reserve(values.size());
  finite.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) {
      finite.push_back(values[i]);
      finite_places.push_back(i);
    } else if (std::isnan(values[i])) {
      missing.push_back(i);
    } else {
      (values[i] < 0 ? places : above).push_back(i);
    }
  }
  if (!finite.empty()) {
    const RowOrder order = ordered<std::uint32_t>(finite, finite_places, runner);
    places.insert(places.end(), order.tags.begin(), order.tags.end());
  }
  places.insert(places.end(), above.begin(), above.end());
  places.insert(places.end(), missing.begin(), missing.end());
  return places;
}

}  // namespace

JoinedBins join_bins(const Bins& given, std::size_t most_bins) {
  const unsigned bits = fewest_bits(given.extents, &Extent::low, given.dropped_bits, most_bins);
  JoinedBins joined{{{}, bits}, Vector<std::uint32_t>(given.extents.size())};
  Vector<Extent>& extents = joined.bins.extents;
  for (std::size_t i = 0; i < given.extents.size(); ++i) {
    const Extent& own = given.extents[i];
    if (extents.empty() || bits_to_join(extents.back().low, own.low) > bits) {
      extents.push_back(own);
    } else {
      extents.back().high = std::max(extents.back().high, own.high);
    }
    joined.places[i] = extents.size() - 1;
  }
  return joined;
}

unsigned bits_to_drop(std::span<const double> values, std::size_t most_bins, const Runner& runner) {
  Buffer<double> finite(values.size());
  const auto is_finite = [](double value) { return std::isfinite(value); };
  const std::span ascending(finite.data(),
                            std::ranges::copy_if(values, finite.data(), is_finite).out);
  sort_in_place(ascending, runner);
  return fewest_bits(ascending, std::identity{}, 0, most_bins);
}

Histogram histogram_of(std::span<const double> values, const Labels& labels,
                       std::span<const std::uint32_t> groups, std::size_t most_bins,
                       const Runner& runner) {
  Vector<std::uint32_t> rows = ascending_places(values, runner);
  std::erase_if(rows, [&](std::uint32_t row) { return count_at(labels, row) == 0; });
  Bins alone{Vector<Extent>(rows.size())};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    // Every NaN becomes the same one, and −0 becomes +0.
    const double value = std::isnan(values[rows[i]]) ? undefined : values[rows[i]] + 0.0;
    alone.extents[i] = {value, value};
  }
  JoinedBins joined = join_bins(alone, most_bins);
  runner.checkpoint();

  // A stable sort by group leaves each group's rows in the order of their bins.
  const Vector<std::uint32_t> codes = in_order_of(groups);
  Vector<std::uint32_t> rank_of_code(codes.size());
  for (std::size_t rank = 0; rank < codes.size(); ++rank) rank_of_code[codes[rank]] = rank;
  const Buffer<Cell> sorted(rows.size());
  const auto rank_of = [&](std::size_t i) { return rank_of_code[code_at(labels, rows[i])]; };
  const auto move = [&](std::size_t i, std::size_t place) {
    sorted[place] = {groups[code_at(labels, rows[i])], joined.places[i], count_at(labels, rows[i])};
  };
  counting_sort(rows.size(), codes.size(), runner, rank_of, move, sorted.data());

  Histogram made{std::move(joined.bins)};
  for (const Cell& cell : sorted) append(made.cells, cell);
  return made;
}

std::pair<Bins, Vector<std::uint32_t>> ascending_bins(const BinCounter& counter) {
  const std::span<const Extent> met = counter.bins();
  Vector<double> lows(met.size());
  std::ranges::transform(met, lows.begin(), &Extent::low);
  Vector<std::uint32_t> rows = ascending_places(lows, Runner());
  Bins bins{Vector<Extent>(met.size()), counter.dropped_bits()};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    bins.extents[i] = met[rows[i]];
    ++rows[i];
  }
  const bool has_missing = std::ranges::max(counter.counts(0)) > 0;
  if (has_missing) {
    bins.extents.push_back({undefined, undefined});
    rows.push_back(0);
  }
  return {std::move(bins), std::move(rows)};
}

Histogram histogram_of(const BinCounter& counter, std::span<const std::uint32_t> groups,
                       std::size_t most_bins) {
  const auto [bins, rows] = ascending_bins(counter);
  JoinedBins joined = join_bins(bins, most_bins);

  // The counts are first turned to lie group by group.
  const std::size_t length = joined.bins.extents.size();
  Vector<std::uint32_t> by_group(groups.size() * length);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    constexpr std::size_t ahead = 16;
    simd::prefetch(counter.counts(rows[std::min(i + ahead, rows.size() - 1)]).data());
    const auto counts = counter.counts(rows[i]);
    for (std::size_t column = 0; column < groups.size(); ++column)
      by_group[column * length + joined.places[i]] += counts[column];
  }

  Histogram made{std::move(joined.bins)};
  made.cells.resize(by_group.size() - std::ranges::count(by_group, 0) + 1);
  std::size_t size = 0;
  for (const std::uint32_t column : in_order_of(groups)) {
    for (std::uint32_t bin = 0; bin < length; ++bin) {
      // Every count is written, without a branch. The next overwrites one that is zero.
      made.cells[size] = {groups[column], bin, by_group[column * length + bin]};
      size += made.cells[size].count > 0;
    }
  }
  made.cells.resize(size);
  return made;
}

Histogram merged(const Histogram& first, const Histogram& second, std::size_t most_bins) {
  // Lay the bins of both in one order, and remember where each went.
  const std::span<const Extent> left = first.bins.extents;
  const std::span<const Extent> right = second.bins.extents;
  Bins both{{}, std::max(first.bins.dropped_bits, second.bins.dropped_bits)};
  Vector<std::uint32_t> left_places;
  Vector<std::uint32_t> right_places;
  both.extents.reserve(left.size() + right.size());
  while (both.extents.size() < left.size() + right.size()) {
    const std::size_t i = left_places.size();
    const std::size_t j = right_places.size();
    const bool from_left =
        j == right.size() || (i < left.size() && !comes_before(right[j], left[i]));
    (from_left ? left_places : right_places).push_back(both.extents.size());
    both.extents.push_back(from_left ? left[i] : right[j]);
  }
  JoinedBins joined = join_bins(both, most_bins);
  for (std::uint32_t& place : left_places) place = joined.places[place];
  for (std::uint32_t& place : right_places) place = joined.places[place];

  // Joining bins keeps their order, so both lists of cells still ascend.
  const auto moved = [](Cell cell, std::span<const std::uint32_t> places) {
    cell.bin = places[cell.bin];
    return cell;
  };
  Histogram made{std::move(joined.bins)};
  made.cells.reserve(first.cells.size() + second.cells.size());
  std::size_t j = 0;
  for (const Cell& given : first.cells) {
    const Cell own = moved(given, left_places);
    for (; j < second.cells.size(); ++j) {
      const Cell other = moved(second.cells[j], right_places);
      if (other.place() > own.place()) break;
      append(made.cells, other);
    }
    append(made.cells, own);
  }
  for (const Cell& given : std::span(second.cells).subspan(j))
    append(made.cells, moved(given, right_places));
  return made;
}

Vector<std::span<const Cell>> cells_by_group(const Histogram& histogram) {
  Vector<std::span<const Cell>> runs;
  std::span<const Cell> rest = histogram.cells;
  while (!rest.empty()) {
    const auto end = std::ranges::upper_bound(rest, rest.front().group, {}, &Cell::group);
    const std::size_t size = end - rest.begin();
    runs.push_back(rest.first(size));
    rest = rest.subspan(size);
  }
  return runs;
}

std::shared_ptr<const Histogram> regrouped(std::shared_ptr<const Histogram> histogram,
                                           std::span<const std::uint32_t> groups) {
  const Vector<std::span<const Cell>> runs = cells_by_group(*histogram);
  Vector<std::uint32_t> new_groups;
  bool any_moves = false;
  for (const std::span<const Cell> run : runs) {
    const std::uint32_t group = run.front().group;
    if (group >= groups.size()) throw std::invalid_argument("a group has no new number");
    new_groups.push_back(groups[group]);
    if (groups[group] != group) any_moves = true;
  }
  if (!any_moves) return histogram;

  Histogram made{histogram->bins};
  Vector<std::uint64_t> counts(made.bins.extents.size());
  Vector<std::uint32_t> bins_in_use;
  const Vector<std::uint32_t> order = in_order_of(new_groups);
  for (std::size_t i = 0; i < order.size(); ++i) {
    for (const Cell& cell : runs[order[i]]) {
      if (counts[cell.bin] == 0) bins_in_use.push_back(cell.bin);
      counts[cell.bin] += cell.count;
    }
    const std::uint32_t group = new_groups[order[i]];
    const bool group_goes_on = i + 1 < order.size() && new_groups[order[i + 1]] == group;
    if (group_goes_on) continue;
    if (!std::ranges::is_sorted(bins_in_use)) std::ranges::sort(bins_in_use);
    for (const std::uint32_t bin : bins_in_use) {
      made.cells.push_back({group, bin, counts[bin]});
      counts[bin] = 0;
    }
    bins_in_use.clear();
  }
  return std::make_shared<const Histogram>(std::move(made));
}

}  // namespace anomd
