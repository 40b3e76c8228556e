#include "designs/strata.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <utility>
#include <variant>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "ordering/counting_sort.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"

namespace anomd {

namespace {

/// Counts each group's rows in each stratum. The strata begin at `starts`.
template <class Code>
Design counted_design(std::span<Code> codes, std::span<const std::uint64_t> row_counts,
                      std::size_t groups, std::span<const std::size_t> starts) {
  Vector<Design::Cell> cells;
  cells.reserve(std::min(codes.size(), starts.size() * groups));
  Vector<std::uint32_t> firsts{0};
  const bool counted = !row_counts.empty();
  Vector<std::size_t> first_rows;
  if (counted) first_rows.push_back(0);
  Vector<std::size_t> counts(groups);
  Vector<std::uint32_t> met(groups + 1);
  for (std::size_t stratum = 0; stratum + 1 < starts.size(); ++stratum) {
    // List the groups as they are met. There is no branch: each row's group is written after the
    // list, which grows to include it only if it is new.
    std::size_t present = 0;
    for (std::size_t i = starts[stratum]; i < starts[stratum + 1]; ++i) {
      met[present] = codes[i];
      present += counts[codes[i]] == 0;
      counts[codes[i]] += counted ? row_counts[i] : 1;
    }
    if (present == 0) continue;
    for (const std::uint32_t g : std::span(met).first(present)) {
      cells.push_back({g, counts[g]});
      counts[g] = 0;
    }
    firsts.push_back(cells.size());
    if (counted) first_rows.push_back(starts[stratum + 1]);
  }
  return {groups, std::move(cells), std::move(firsts), std::move(first_rows)};
}

}  // namespace

Strata::Strata(const Problem& problem, const Runner& runner) {
  const Labels& labels = problem.labels;
  const bool counted = !labels.row_counts.empty();
  if (counted) check_rows(labels);

  Codes one_stratum;
  if (!problem.has_strata()) one_stratum = consecutive_codes(std::array{size_of(labels)});
  const Labels strata = problem.has_strata() ? problem.stratum_labels() : one_stratum.labels();
  const Vector<std::size_t> starts = sort_rows(problem, strata, runner);
  if (counted) carry_counts(labels);
  codes.visit([&](auto groups) {
    design = std::make_shared<const Design>(
        counted_design(groups, codes.row_counts, labels.count, starts));
  });
  assert(design->first_row(design->strata) == size_of(codes.labels()));

  const bool one_value_a_cell = design->cells().size() == design->n;
  complete = design->n > 0 && one_value_a_cell && design->n == design->strata * labels.count;
  if (complete) order_by_group(labels);
}

Vector<std::size_t> Strata::sort_rows(const Problem& problem, const Labels& strata,
                                      const Runner& runner) {
  const std::size_t n = size_of(problem.labels);
  const std::size_t groups = problem.labels.count;
  check_size(std::max({n, groups, strata.count}));
  const bool values_fit = problem.values.empty() || problem.values.size() == n;
  if (size_of(strata) != n || !values_fit) {
    throw std::invalid_argument("each value needs one label and one stratum");
  }

  places_ = Buffer<std::uint32_t>(n);
  codes = Codes(n, groups);
  Vector<std::size_t> starts;
  const auto sort = [&](auto labels, auto stratum_codes) {
    const auto stratum_of = [=, values = problem.values, given = problem.labels,
                             left_out = strata.count](std::size_t row) -> std::size_t {
      if (labels[row] > groups || stratum_codes[row] > left_out) {
        throw std::invalid_argument("a code exceeds their count");
      }
      const bool has_value = values.empty() || !std::isnan(values[row]);
      const bool kept = labels[row] < groups && count_at(given, row) > 0 && has_value;
      return kept ? stratum_codes[row] : left_out;
    };
    codes.visit([&]<class Code>(std::span<Code> sorted) {
      const auto move = [=, places = places_.data()](std::size_t row, std::size_t place) {
        places[row] = place;
        sorted[place] = static_cast<Code>(labels[row]);
      };
      starts = counting_sort(n, strata.count + 1, runner, stratum_of, move, sorted.data());
    });
  };
  std::visit(sort, problem.labels.codes, strata.codes);
  starts.pop_back();  // The rows that are left out came last.
  codes.resize(starts.back());
  return starts;
}

void Strata::carry_counts(const Labels& given) {
  const std::size_t kept = size_of(codes.labels());
  codes.row_counts.resize(kept);
  for (std::size_t row = 0; row < places_.size(); ++row) {
    if (places_[row] < kept) codes.row_counts[places_[row]] = count_at(given, row);
  }
}

void Strata::order_by_group(const Labels& given) {
  codes = cyclic_codes(design->strata, given.count);
  const auto reorder = [this, kept = design->n, width = std::uint32_t(given.count)](auto groups) {
    for (std::size_t row = 0; row < groups.size(); ++row) {
      const std::uint32_t place = places_[row];
      if (place >= kept) continue;
      const std::uint32_t stratum_start = place - place % width;
      places_[row] = stratum_start + groups[row];
    }
  };
  std::visit(reorder, given.codes);
}

Buffer<double> Strata::sorted(std::span<const double> values, const Runner& runner) const {
  if (values.size() != places_.size()) {
    throw std::invalid_argument("each value needs one label and one stratum");
  }
  constexpr std::size_t rows_ahead = 32;
  Buffer<double> out(design->first_row(design->strata));
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t row = begin; row < end; ++row) {
      if (row + rows_ahead < end) {
        simd::prefetch(out.data(), places_[row + rows_ahead] * sizeof(double));
      }
      if (places_[row] < out.size()) out[places_[row]] = values[row];
    }
  });
  return out;
}

Codes Strata::cell_codes() const {
  Vector<std::uint32_t> cell_at(design->n);         // each sorted row's cell
  Vector<std::uint32_t> cell_of(design->levels());  // each group's cell in the present stratum
  codes.visit([&](auto groups) {
    std::uint32_t cell = 0;
    for (std::size_t stratum = 0; stratum < design->strata; ++stratum) {
      for (const Design::Cell& own : design->cells(stratum)) {
        cell_of[own.level] = cell;
        ++cell;
      }
      for (std::size_t i = design->start(stratum); i < design->start(stratum + 1); ++i) {
        cell_at[i] = cell_of[groups[i]];
      }
    }
  });
  const std::size_t missing = design->cells().size();
  Codes found(places_.size(), design->cells().size());
  found.visit([&](auto out) {
    for (std::size_t row = 0; row < out.size(); ++row) {
      out[row] = places_[row] < design->n ? cell_at[places_[row]] : missing;
    }
  });
  return found;
}

}  // namespace anomd
