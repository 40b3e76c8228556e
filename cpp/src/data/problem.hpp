// One column of data and its design, as an analysis is given them.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <variant>

#include "anomd/analysis.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"

namespace anomd {

class Design;
struct Strata;

/// What the strata or blocks of a problem stand for.
enum class StrataKind : std::uint8_t {
  fixed,     ///< They stand only for themselves.
  subjects,  ///< They are a sample of many more subjects, and their values are averages.
};

/// The designs that a problem can have, each with the way that its rows are laid out.
namespace layouts {

/// Independent groups, which the labels tell apart.
struct Groups {
  /// The counted rows are the zeros of a sparse matrix, and so are not too many to write out.
  bool sparse = false;
};

/// Samples that lie one after another. An analysis of two samples then needs no labels.
struct EndToEnd {
  std::size_t first_size;
};

/// Complete blocks, one after another. Of the labels, only their count is read.
struct Blocks {
  StrataKind kind;
};

/// Groups that are compared only within strata. The rows may be in any order.
struct Stratified {
  Labels strata;
  StrataKind kind;
  /// The sorting of the rows into strata, if that was done once for all the columns of a batch.
  const Strata* plan = nullptr;
};

/// Rows that are already sorted into the uneven strata of a design.
struct Sorted {
  std::shared_ptr<const Design> design;
  StrataKind kind;
};

/// Strata whose rows are labelled by their cell of the plan's design, and not by their group. A
/// sparse column can then count the zeros of each cell, and need not be written out.
struct Cells {
  const Strata* plan;
  StrataKind kind;
  bool sparse = false;  ///< This means the same as in `Groups`.
};

}  // namespace layouts

/// A problem is a view: it owns none of its rows.
struct Problem {
  using Layout = std::variant<layouts::Groups, layouts::EndToEnd, layouts::Blocks,
                              layouts::Stratified, layouts::Sorted, layouts::Cells>;

  /// The values may be missing or infinite.
  std::span<const double> values;
  Labels labels;
  Layout layout;
  /// If the problem has only some of its batch's groups, these are their codes in the batch.
  std::span<const std::uint32_t> places;
  /// Each covariate has a number for each row, where NaN marks a missing one.
  std::span<const std::span<const double>> covariates;
  /// How many more rows were left out before, for lack of a value or a label.
  std::size_t dropped = 0;

  [[nodiscard]] bool in_blocks() const { return std::holds_alternative<layouts::Blocks>(layout); }

  /// Whether the rows have labels of strata, and have still to be sorted by them.
  [[nodiscard]] bool has_strata() const {
    return std::holds_alternative<layouts::Stratified>(layout);
  }

  /// Each row's stratum. The problem must have strata.
  [[nodiscard]] const Labels& stratum_labels() const {
    return std::get<layouts::Stratified>(layout).strata;
  }

  /// The sorting into strata that the problem shares with its batch, or null if there is none.
  [[nodiscard]] const Strata* strata_plan() const {
    if (const auto* stratified = std::get_if<layouts::Stratified>(&layout)) return stratified->plan;
    if (const auto* cells = std::get_if<layouts::Cells>(&layout)) return cells->plan;
    return nullptr;
  }

  /// The design of rows that are already sorted into uneven strata, or null for any other rows.
  [[nodiscard]] std::shared_ptr<const Design> sorted_design() const {
    const auto* sorted = std::get_if<layouts::Sorted>(&layout);
    return sorted != nullptr ? sorted->design : nullptr;
  }

  /// A problem with neither strata nor blocks is one fixed stratum.
  [[nodiscard]] StrataKind strata_kind() const {
    if (const auto* blocks = std::get_if<layouts::Blocks>(&layout)) return blocks->kind;
    if (const auto* stratified = std::get_if<layouts::Stratified>(&layout)) return stratified->kind;
    if (const auto* sorted = std::get_if<layouts::Sorted>(&layout)) return sorted->kind;
    if (const auto* cells = std::get_if<layouts::Cells>(&layout)) return cells->kind;
    return StrataKind::fixed;
  }

  [[nodiscard]] bool of_subjects() const { return strata_kind() == StrataKind::subjects; }

  /// Whether the counted rows are the zeros of a sparse matrix.
  [[nodiscard]] bool is_sparse() const {
    if (const auto* groups = std::get_if<layouts::Groups>(&layout)) return groups->sparse;
    if (const auto* cells = std::get_if<layouts::Cells>(&layout)) return cells->sparse;
    return false;
  }

  /// The size of the first sample if the samples lie end to end, and otherwise zero.
  [[nodiscard]] std::size_t first_sample_size() const {
    const auto* samples = std::get_if<layouts::EndToEnd>(&layout);
    if (samples == nullptr) return 0;
    assert(samples->first_size <= values.size());
    return samples->first_size;
  }

  /// The same rows and design, with other values.
  [[nodiscard]] Problem with_values(std::span<const double> others) const {
    Problem copy = *this;
    copy.values = others;
    return copy;
  }
};

// Plain groups need no function of their own: they are `Problem{values, labels}`.

inline Problem sparse_problem(const Grouped& data) {
  assert(size_of(data.labels) == data.size());
  return {data.values, data.labels, layouts::Groups{.sparse = true}};
}

inline Problem blocks_problem(const Grouped& cells, StrataKind kind = StrataKind::fixed) {
  return {cells.values, cells.labels, layouts::Blocks{kind}};
}

inline Problem stratified_problem(const Grouped& data, const Labels& strata,
                                  StrataKind kind = StrataKind::fixed) {
  return {data.values, data.labels, layouts::Stratified{strata, kind}};
}

inline Problem sorted_problem(const Grouped& data, std::shared_ptr<const Design> design,
                              StrataKind kind = StrataKind::fixed) {
  assert(design != nullptr);
  assert(size_of(data.labels) == data.size());
  return {data.values, data.labels, layouts::Sorted{std::move(design), kind}};
}

}  // namespace anomd
