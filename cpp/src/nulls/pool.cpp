// Laying out the observations for permutation.

#include "nulls/pool.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <numeric>
#include <span>
#include <utility>

#include "anomd/analysis.hpp"
#include "data/labels.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/longest_run.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/sum.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The copies of one observation that a pool leaves out.
struct Omission {
  std::size_t first_row = 0;  ///< The first of the ascending rows that have the observation.
  std::size_t copies = 0;
};

/// If one observation is over half of the `n` values, all its copies but one are left out.
Omission omission_of(std::span<const Observation> ascending, std::span<const std::uint32_t> rows,
                     const Labels& labels, std::size_t n) {
  std::size_t first = 0;
  while (first < rows.size()) {
    std::size_t size = 0;
    std::size_t end = first;
    for (; end < rows.size() && ascending[end] == ascending[first]; ++end) {
      size += count_at(labels, rows[end]);
    }
    if (2 * size > n + 1) return {first, size - 1};
    first = end;
  }
  return {};
}

/// A stratum with the first of its slots, which usually settles its place among the others.
struct StratumKey {
  std::uint32_t first_slot;
  std::uint32_t stratum;
};

}  // namespace

Pool::Pool(const Sample& sample, std::size_t term, std::span<const Observation> ascending,
           std::span<const std::uint32_t> rows)
    : design(sample.design(term)) {
  const Labels labels = sample.rows().labels;
  const bool has_strata = design->strata > 1;
  const bool may_omit = design->strata == 1 && sample.rows().counted();
  const Omission omission = may_omit ? omission_of(ascending, rows, labels, design->n) : Omission{};
  omitted = omission.copies;
  observations = Buffer<Observation>(design->n - omitted);
  slots.resize(observations.size());

  Vector<std::uint32_t> next_slot(design->strata);
  for (std::size_t u = 0; u < next_slot.size(); ++u) next_slot[u] = design->start(u);
  Vector<std::uint64_t> rank_sums(term == 0 ? labels.count : design->levels());
  // A tie is a run of equal observations. These mark where the current one starts, among the rows
  // and among the observations that are written out.
  std::size_t tie_row = 0;
  std::uint32_t tie_place = 0;
  std::uint32_t place = 0;
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    if (ascending[i] != ascending[tie_row]) {
      tie_row = i;
      tie_place = place;
    }
    std::size_t level = code_at(labels, rows[i]);
    std::size_t stratum = has_strata ? sample.design()->stratum_of(rows[i]) : 0;
    if (term > 0) std::swap(level, stratum);  // Blocks are compared within treatments.

    const std::size_t count = count_at(labels, rows[i]);
    const std::size_t omitted_below = tie_row > omission.first_row ? omitted : 0;
    rank_sums[level] += count * (tie_place + 1 + omitted_below);

    const bool is_common = omitted > 0 && tie_row == omission.first_row;
    if (is_common) common = tie_place;
    const std::size_t end = is_common ? tie_place + 1 : place + count;
    for (; place < end; ++place) {
      observations[place] = ascending[i];
      slots[next_slot[stratum]] = tie_place;
      ++next_slot[stratum];
    }
  }
  for (const std::uint64_t sum : rank_sums) salt += Random::mix(sum);  // An empty level adds 0.
  if (has_strata) sort_strata();
}

/// Puts the strata in the order of their values, so that their labels cannot matter.
void Pool::sort_strata() {
  Vector<Design::Cell> cells(design->cells().begin(), design->cells().end());
  const auto cells_of = [&](std::size_t u) {
    return std::span(cells).subspan(design->first_cell(u), design->cells(u).size());
  };
  Vector<StratumKey> kept;
  for (std::uint32_t u = 0; u < design->strata; ++u) {
    if (design->uneven()) {
      const bool cannot_change =
          cells_of(u).size() == 1 || slots_of(u).front() == slots_of(u).back();
      if (cannot_change) continue;
      std::ranges::sort(cells_of(u), {},
                        [](Design::Cell cell) { return std::pair{cell.size, cell.level}; });
    }
    kept.push_back({slots_of(u).front(), u});
  }
  std::ranges::sort(kept, [&](StratumKey a, StratumKey b) {
    if (a.first_slot != b.first_slot) return a.first_slot < b.first_slot;
    if (!std::ranges::equal(slots_of(a.stratum), slots_of(b.stratum))) {
      return std::ranges::lexicographical_compare(slots_of(a.stratum), slots_of(b.stratum));
    }
    return std::ranges::lexicographical_compare(cells_of(a.stratum), cells_of(b.stratum));
  });

  Vector<std::uint32_t> sorted_slots;
  for (const StratumKey key : kept) {
    std::ranges::copy(slots_of(key.stratum), std::back_inserter(sorted_slots));
  }
  slots = std::move(sorted_slots);
  // Even strata are all alike, so their design is the same in any order.
  if (!design->uneven()) return;

  Vector<Design::Cell> sorted_cells;
  Vector<std::uint32_t> first_cells{0};
  for (const StratumKey key : kept) {
    std::ranges::copy(cells_of(key.stratum), std::back_inserter(sorted_cells));
    first_cells.push_back(sorted_cells.size());
  }
  design = std::make_shared<const Design>(design->levels(), std::move(sorted_cells),
                                          std::move(first_cells));
}

Vector<std::uint32_t> Pool::ranks() const {
  Vector<std::uint32_t> found = slots;
  Vector<std::uint32_t> times_met(observations.size());
  for (std::uint32_t& rank : found) {
    const std::uint32_t tie = rank;
    rank += times_met[tie];
    ++times_met[tie];
  }
  return found;
}

EqualRun Pool::commonest(std::size_t stratum) const {
  if (omitted > 0) return {.first = common, .length = 1};
  const auto own = slots_of(stratum);
  return longest_run(own.size(), [&](std::size_t i) { return observations[own[i]]; });
}

void Pool::expand() {
  if (omitted == 0) return;
  Buffer<Observation> all(observations.size() + omitted);
  Observation* out = std::copy_n(observations.begin(), common, all.begin());
  out = std::fill_n(out, omitted, observations[common]);
  std::copy(observations.begin() + common, observations.end(), out);
  observations = std::move(all);
  for (std::uint32_t& slot : slots) {
    if (slot > common) slot += omitted;
  }
  slots.insert(slots.begin() + common, omitted, common);
  omitted = 0;
}

void Pool::centre() {
  Buffer<Observation> centred(slots.size());
  for (std::size_t u = 0; u < design->strata; ++u) {
    const std::size_t begin = design->start(u);
    const std::size_t width = design->width(u) - omitted;
    // The mean is found about a central observation, which keeps its digits. Where copies are
    // omitted that is the common one, so the copies add nothing to the sums.
    const std::size_t central_slot = omitted > 0 ? common : begin + width / 2;
    const Observation origin = observations[slots[central_slot]];
    const auto out = std::span(&centred[begin], width);
    Sum w;
    Sum y;
    for (std::size_t i = 0; i < width; ++i) {
      out[i] = observations[slots[begin + i]] - origin;
      w += out[i].w;
      y += out[i].y;
    }
    const Observation mean{w.value() / (width + omitted), y.value() / (width + omitted)};
    for (Observation& own : out) own = own - mean;
  }
  observations = std::move(centred);
  std::iota(slots.begin(), slots.end(), 0U);
}

}  // namespace anomd
