// The design of a study with subjects. A unit is the rows of one subject in one group, and their
// average is one observation. Keys and strata, where there are any, cut the units further.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The labels of the rows that decide their unit.
struct UnitLabels {
  Labels subjects;
  Labels groups;
  std::optional<Labels> keys;
  std::optional<Labels> strata;
};

/// The codes of each unit. `keys` and `strata` are empty if the rows had none.
struct Units {
  Vector<std::uint32_t> subjects;
  Vector<std::uint32_t> groups;
  Vector<std::uint32_t> keys;
  Vector<std::uint32_t> strata;

  [[nodiscard]] std::size_t size() const { return subjects.size(); }
};

struct RowsInUnits {
  /// The unit of each row. A row that lacks a label gets the missing code. There are no codes if
  /// the subjects' own codes number the units already.
  std::optional<Codes> codes;
  Units units;
};

RowsInUnits find_units(const UnitLabels& rows, const Runner& runner);

/// Numbers from zero, without gaps, for the combinations of some codes that occur.
struct Numbering {
  Vector<std::uint32_t> codes;
  std::size_t count = 0;

  [[nodiscard]] Labels labels() const { return {std::span(codes), count}; }
};

/// The columns have a code for each unit. Those that are empty are passed over.
Numbering number_combinations(std::initializer_list<std::span<const std::uint32_t>> columns,
                              const Runner& runner);

/// Where the groups are compared.
enum class Comparing : std::uint8_t {
  between_subjects,  ///< Each subject is in one group, so the units are independent.
  within_subjects,   ///< Some subject is in two groups, so the subjects are strata.
  /// A subject is in one group but in several strata. Its units are dependent, yet there is nothing
  /// to compare within it, so there is no test.
  across_strata
};

/// The subjects as blocks of units. A subject that two keys or two strata share makes two blocks.
struct SubjectBlocks {
  Comparing comparing = Comparing::between_subjects;
  Numbering blocks;
};

SubjectBlocks subject_blocks(const Units& units, const Runner& runner);

/// How the blocks link the groups. Two groups of a key are in one set if a chain of blocks joins
/// them, and only then can they be compared within subjects.
struct SubjectLinks {
  std::size_t incomplete_blocks = 0;  ///< Blocks that lack some group of their set.
  std::size_t keys_between = 0;       ///< Keys with several groups, but no subject in two of them.
  /// A number for the set of each unit. It is empty if every key's groups form one set.
  Vector<std::uint32_t> sets;
};

SubjectLinks subject_links(const Units& units, const Labels& blocks, const Runner& runner);

}  // namespace anomd
