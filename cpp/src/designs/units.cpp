#include "designs/units.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "anomd/analysis.hpp"
#include "data/crossed.hpp"
#include "data/labels.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// The entries of `codes` at the `places`.
Vector<std::uint32_t> codes_at(std::span<const std::uint32_t> codes,
                               std::span<const std::uint32_t> places) {
  Vector<std::uint32_t> picked(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) picked[i] = codes[places[i]];
  return picked;
}

/// Cuts the units by one more label of the rows, and returns that label's code in each new unit.
Vector<std::uint32_t> cut_units(RowsInUnits& found, const Labels& subjects, const Labels& label,
                                const Runner& runner) {
  Units& units = found.units;
  const Labels so_far = found.codes ? found.codes->labels() : Labels{subjects.codes, units.size()};
  Crossed crossed = cross(so_far, label, runner);
  if (crossed.codes) found.codes = std::move(crossed.codes);
  units.subjects = codes_at(units.subjects, crossed.firsts);
  units.groups = codes_at(units.groups, crossed.firsts);
  if (!units.keys.empty()) units.keys = codes_at(units.keys, crossed.firsts);
  return std::move(crossed.seconds);
}

Labels labels_of_units(std::span<const std::uint32_t> codes) {
  return {codes, largest_code(codes) + 1};
}

/// Renumbers the codes in their order, so that each number occurs.
Numbering without_gaps(const Labels& labels) {
  Numbering numbering{Vector<std::uint32_t>(size_of(labels))};
  std::visit([&](auto codes) { std::ranges::copy(codes, numbering.codes.begin()); }, labels.codes);
  Vector<std::uint32_t> occurs(labels.count);
  for (const std::uint32_t code : numbering.codes) occurs[code] = 1;
  numbering.count = std::reduce(occurs.begin(), occurs.end(), std::size_t{0});
  if (numbering.count == labels.count) return numbering;

  Vector<std::uint32_t> renumbered(labels.count);
  std::exclusive_scan(occurs.begin(), occurs.end(), renumbered.begin(), std::uint32_t{0});
  for (std::uint32_t& code : numbering.codes) code = renumbered[code];
  return numbering;
}

/// For each cell, the least of the cells that some chain of blocks joins it to.
Vector<std::uint32_t> linked_cells(const Numbering& cells, const Labels& blocks) {
  Vector<std::uint32_t> parents(cells.count);
  std::iota(parents.begin(), parents.end(), 0);
  const auto root_of = [&](std::uint32_t cell) {
    while (parents[cell] != cell) {
      parents[cell] = parents[parents[cell]];
      cell = parents[cell];
    }
    return cell;
  };
  constexpr std::uint32_t not_met = UINT32_MAX;
  Vector<std::uint32_t> first_cells(blocks.count, not_met);
  for (std::size_t unit = 0; unit < cells.codes.size(); ++unit) {
    std::uint32_t& first = first_cells[code_at(blocks, unit)];
    if (first == not_met) first = cells.codes[unit];
    const std::uint32_t own_root = root_of(cells.codes[unit]);
    const std::uint32_t block_root = root_of(first);
    parents[std::max(own_root, block_root)] = std::min(own_root, block_root);
  }
  for (std::uint32_t cell = 0; cell < cells.count; ++cell) parents[cell] = root_of(cell);
  return parents;
}

}  // namespace

RowsInUnits find_units(const UnitLabels& rows, const Runner& runner) {
  Crossed crossed = cross(rows.subjects, rows.groups, runner);
  RowsInUnits found{std::move(crossed.codes),
                    {std::move(crossed.firsts), std::move(crossed.seconds)}};
  if (rows.keys) found.units.keys = cut_units(found, rows.subjects, *rows.keys, runner);
  if (rows.strata) found.units.strata = cut_units(found, rows.subjects, *rows.strata, runner);
  return found;
}

Numbering number_combinations(std::initializer_list<std::span<const std::uint32_t>> columns,
                              const Runner& runner) {
  std::optional<Labels> so_far;
  Codes storage;
  for (const std::span<const std::uint32_t> column : columns) {
    if (column.empty()) continue;
    if (!so_far) {
      so_far = labels_of_units(column);
      continue;
    }
    Crossed crossed = cross(*so_far, labels_of_units(column), runner);
    so_far->count = crossed.firsts.size();
    if (crossed.codes) {
      storage = *std::move(crossed.codes);
      so_far = storage.labels();
    }
  }
  return so_far ? without_gaps(*so_far) : Numbering{};
}

SubjectBlocks subject_blocks(const Units& units, const Runner& runner) {
  // Each key is analysed alone, so a subject that two keys share counts as two.
  Numbering subjects = number_combinations({units.subjects, units.keys}, runner);
  if (subjects.count == units.size()) return {Comparing::between_subjects, std::move(subjects)};
  if (units.strata.empty()) return {Comparing::within_subjects, std::move(subjects)};

  Numbering blocks = number_combinations({subjects.codes, units.strata}, runner);
  const bool some_block_has_two_units = blocks.count < units.size();
  return {some_block_has_two_units ? Comparing::within_subjects : Comparing::across_strata,
          std::move(blocks)};
}

SubjectLinks subject_links(const Units& units, const Labels& blocks, const Runner& runner) {
  assert(size_of(blocks) == units.size());
  // A cell is one group of one key.
  const Numbering cells = number_combinations({units.keys, units.groups}, runner);
  const bool every_block_has_every_cell = blocks.count * cells.count == units.size();
  if (every_block_has_every_cell) return {};

  const auto key_of = [&](std::size_t unit) { return units.keys.empty() ? 0 : units.keys[unit]; };
  const std::size_t keys = largest_code<std::uint32_t>(units.keys) + 1;
  Vector<std::uint32_t> key_of_cell(cells.count);
  for (std::size_t unit = 0; unit < units.size(); ++unit)
    key_of_cell[cells.codes[unit]] = key_of(unit);

  const Vector<std::uint32_t> set_of_cell = linked_cells(cells, blocks);
  Vector<std::size_t> cells_in_key(keys);
  Vector<std::size_t> cells_in_set(cells.count);
  for (std::size_t cell = 0; cell < cells.count; ++cell) {
    ++cells_in_key[key_of_cell[cell]];
    ++cells_in_set[set_of_cell[cell]];
  }

  const Vector<std::size_t> block_sizes = code_counts(blocks);
  std::vector<bool> is_incomplete(blocks.count);
  std::vector<bool> compares_within(keys);
  bool some_key_is_split = false;
  for (std::size_t unit = 0; unit < units.size(); ++unit) {
    const std::size_t block = code_at(blocks, unit);
    const std::size_t set_size = cells_in_set[set_of_cell[cells.codes[unit]]];
    if (block_sizes[block] < set_size) is_incomplete[block] = true;
    if (block_sizes[block] > 1) compares_within[key_of(unit)] = true;
    if (set_size < cells_in_key[key_of(unit)]) some_key_is_split = true;
  }

  SubjectLinks links;
  links.incomplete_blocks = std::ranges::count(is_incomplete, true);
  for (std::size_t key = 0; key < keys; ++key) {
    if (cells_in_key[key] > 1 && !compares_within[key]) ++links.keys_between;
  }
  if (some_key_is_split) links.sets = codes_at(set_of_cell, cells.codes);
  return links;
}

}  // namespace anomd
