// One column of data, as an analysis is given it, and the limits that are checked first.
#pragma once

#include "data/grouped.hpp"
#include "ordering/ranges.hpp"

namespace anomd {

class Design;
struct Strata;

/// What the strata or blocks of a problem stand for.
enum class StrataKind : std::uint8_t {
  fixed,     ///< They are only themselves.
  subjects,  ///< They are a sample of many more subjects, and their values are averages.
};

struct Problem {
  [[nodiscard]] bool in_blocks() const { return blocks; }
  [[nodiscard]] bool is_sparse() const { return sparse; }
  [[nodiscard]] bool of_subjects() const { return subjects; }
  [[nodiscard]] StrataKind strata_kind() const {
    return subjects ? StrataKind::subjects : StrataKind::fixed;
  }
  [[nodiscard]] std::size_t first_sample_size() const { return first; }
  [[nodiscard]] bool has_strata() const { return strata.has_value(); }
  [[nodiscard]] const Labels& stratum_labels() const { return strata.value(); }
  [[nodiscard]] const Strata* strata_plan() const { return plan; }
  [[nodiscard]] std::shared_ptr<const Design> sorted_design() const { return design; }

  [[nodiscard]] Problem with_values(std::span<const double> others) const {
    Problem copy = *this;
    copy.values = others;
    return copy;
  }

  /// They may be missing or infinite.
  std::span<const double> values;
  /// In blocks, only their count is read.
  Labels labels;
  /// The values are complete blocks, one after another.
  bool blocks = false;
  /// Where the values are two samples end to end, the size of the first; otherwise zero.
  std::size_t first = 0;
  /// Its counted rows are the zeros of a matrix, and so are not too many to write out.
  bool sparse = false;
  /// If it has only some of its batch's groups, their codes there.
  std::span<const std::uint32_t> places;
  /// Each row's stratum, if groups are compared only within those. The rows are then not sparse.
  std::optional<Labels> strata;
  /// The strata or blocks are subjects: a sample of many more, whose values are averages.
  bool subjects = false;
  /// A number for each row; NaN marks a missing one.
  std::span<const std::span<const double>> covariates;
  /// The strata, sorted out once for all the columns of a batch.
  const Strata* plan = nullptr;
  /// If the rows are sorted into uneven strata already, their design.
  std::shared_ptr<const Design> design;
  /// How many more rows were left out before, for lack of a value or a label.
  std::size_t dropped = 0;
};

inline Problem sparse_problem(const Grouped& data) {
  return {.values = data.values, .labels = data.labels, .sparse = true};
}

inline Problem blocks_problem(const Grouped& cells, StrataKind kind = StrataKind::fixed) {
  return {.values = cells.values,
          .labels = cells.labels,
          .blocks = true,
          .subjects = kind == StrataKind::subjects};
}

inline Problem stratified_problem(const Grouped& data, const Labels& strata,
                                  StrataKind kind = StrataKind::fixed) {
  return {.values = data.values,
          .labels = data.labels,
          .strata = strata,
          .subjects = kind == StrataKind::subjects};
}

inline Problem sorted_problem(const Grouped& data, std::shared_ptr<const Design> design,
                              StrataKind kind = StrataKind::fixed) {
  return {.values = data.values,
          .labels = data.labels,
          .subjects = kind == StrataKind::subjects,
          .design = std::move(design)};
}

/// Rows that are gathered one at a time.
struct Rows {
  void add(double value, std::uint32_t group, std::uint64_t count = 1) {
    values.push_back(value);
    groups.push_back(group);
    if (count != 1 || !counts.empty()) counts.push_back(count);
  }

  /// Gives the latest row its stratum. A stratum's rows must come together, and are numbered
  /// afresh.
  void place(std::size_t stratum) {
    strata.push_back(strata.empty() ? 0 : strata.back() + (stratum != last_stratum));
    last_stratum = stratum;
  }

  [[nodiscard]] Grouped grouped(std::size_t count) const {
    return {values, {std::span(groups), count, counts}};
  }

  [[nodiscard]] Problem problem(std::size_t count, StrataKind kind = StrataKind::fixed) const {
    Problem made{values, grouped(count).labels};
    if (!strata.empty()) made.strata = {std::span(strata), strata.back() + std::size_t{1}};
    made.subjects = kind == StrataKind::subjects;
    return made;
  }

  Vector<double> values;
  Vector<std::uint32_t> groups;
  Vector<std::uint32_t> strata;
  Vector<std::uint64_t> counts;
  std::size_t last_stratum = 0;
};

/// Calls take(row) for each of the rows, as often as it counts. If that would be over `most` times,
/// it takes one at random from each of so many equal stretches.
template <class Take>
void for_each_repeated(const Labels& labels, std::size_t most, const Take& take,
                       std::uint64_t seed = 0) {
  const std::size_t n = total_of(labels);
  std::size_t row = 0;
  std::size_t passed = 0;
  for_each_sampled(n, std::min(n, most), seed, [&](std::size_t place) {
    if (labels.row_counts.empty()) return take(place);
    while (place >= passed + count_at(labels, row)) passed += count_at(labels, row++);
    take(row);
  });
}

/// Those rows, written out.
inline Rows repeated(const Grouped& data, std::size_t most) {
  Rows rows;
  for_each_repeated(data.labels, most, [&](std::size_t row) {
    rows.add(data.values[row], code_at(data.labels, row));
  });
  return rows;
}

inline void check_size(std::size_t n) {
  if (n > max_values) {
    throw std::invalid_argument("an analysis in memory takes at most 4,000,000,000 values");
  }
}

inline void check_rows(const Labels& labels) {
  check_size(std::max(size_of(labels), labels.count));
  if (labels.row_counts.size() > size_of(labels))
    throw std::invalid_argument("there are more counts than values");
  std::uint64_t total = 0;
  for (const std::uint64_t count : labels.row_counts) {
    if (count > max_total - total)
      throw std::invalid_argument("the counts must add to at most 1,000,000,000,000,000");
    total += count;
  }
}

inline void check_rows(std::span<const double> values, const Labels& labels) {
  if (size_of(labels) != values.size()) throw std::invalid_argument("each value needs one label");
  check_rows(labels);
}

inline void check_options(const Options& options) {
  if (!(options.alpha > 0 && options.alpha < 1)) {
    throw std::invalid_argument("alpha must lie between 0 and 1");
  }
  if (options.resamples < 1 || options.resamples > max_resamples) {
    throw std::invalid_argument("the number of resamples must be from 1 to 100,000,000");
  }
  if (!(options.epsilon > 0 && options.epsilon < 1)) {
    throw std::invalid_argument("epsilon must lie between 0 and 1");
  }
}

}  // namespace anomd
