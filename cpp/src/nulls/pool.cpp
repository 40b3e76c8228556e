#include "nulls/pool.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "runtime/random.hpp"

namespace anomd {

Pool::Pool(const Sample& sample, std::size_t term, Buffer<Observation> ascending,
           std::span<const std::uint32_t> rows)
    : design(sample.design(term)),
      observations(std::move(ascending)),
      slots(rows.size()),
      omitted(sample.rows().unstored()) {
  const Grouped& data = sample.rows();
  const std::uint32_t n = rows.size();
  if (omitted > 0) common = std::ranges::find(rows, n - 1) - rows.begin();  // The last row is zero.

  Vector<std::uint32_t> next(design->strata);
  for (std::size_t u = 0; u < next.size(); ++u) next[u] = design->start(u);
  Vector<std::uint64_t> rank_sums(term == 0 ? data.groups() : design->levels());
  const auto lay_out = [&](auto codes) {
    for (std::uint32_t i = 0, first = 0; i < n; ++i) {
      if (observations[i] != observations[first]) first = i;
      if (i + 32 < n) simd::prefetch(&codes[rows[i + 32]]);
      std::size_t level = codes[rows[i]];
      std::size_t stratum = next.size() > 1 ? sample.design()->stratum_of(rows[i]) : 0;
      if (term > 0) std::swap(level, stratum);  // Blocks are compared within treatments.
      slots[next[stratum]++] = first;
      rank_sums[level] += first + 1 + (first > common) * omitted;
    }
  };
  std::visit(lay_out, data.labels.codes);
  for (std::size_t g = 0; omitted > 0 && g < rank_sums.size(); ++g)
    rank_sums[g] += data.zeros[g] * (common + 1);
  for (const std::uint64_t sum : rank_sums) salt += Random::mix(sum);  // An empty level adds 0.
  if (design->strata > 1) sort_strata();
  if (omitted < n) expand();
}

// The strata are put in the order of their values, so that their labels cannot matter.
void Pool::sort_strata() {
  Vector<Design::Cell> cells(design->cells().begin(), design->cells().end());
  const auto cells_of = [&](std::size_t u) {
    return std::span(cells).subspan(design->first_cell(u), design->cells(u).size());
  };
  Vector<std::pair<std::uint32_t, std::uint32_t>> kept;  // a first slot, and its stratum
  for (std::uint32_t u = 0; u < design->strata; ++u) {
    if (design->uneven()) {
      if (cells_of(u).size() == 1 || stratum(u).front() == stratum(u).back()) continue;
      std::ranges::sort(cells_of(u), {},
                        [](Design::Cell cell) { return std::pair{cell.size, cell.level}; });
    }
    kept.emplace_back(stratum(u).front(), u);
  }
  std::ranges::sort(kept, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    return std::ranges::equal(stratum(a.second), stratum(b.second))
               ? std::ranges::lexicographical_compare(cells_of(a.second), cells_of(b.second))
               : std::ranges::lexicographical_compare(stratum(a.second), stratum(b.second));
  });
  Vector<std::uint32_t> sorted_slots;
  Vector<Design::Cell> sorted_cells;
  Vector<std::uint32_t> firsts{0};
  for (const auto& [first, u] : kept) {
    std::ranges::copy(stratum(u), std::back_inserter(sorted_slots));
    if (!design->uneven()) continue;
    std::ranges::copy(cells_of(u), std::back_inserter(sorted_cells));
    firsts.push_back(sorted_cells.size());
  }
  slots = std::move(sorted_slots);
  if (design->uneven())
    design = std::make_shared<const Design>(design->levels(), std::move(sorted_cells),
                                            std::move(firsts));
}

Vector<std::uint32_t> Pool::ranks() const {
  Vector<std::uint32_t> found = slots;
  Vector<std::uint32_t> met(observations.size());
  for (std::uint32_t& rank : found) rank += met[rank]++;
  return found;
}

std::pair<std::size_t, std::size_t> Pool::commonest(std::size_t u) const {
  if (omitted > 0) return {common, 1};
  const auto own = stratum(u);
  std::pair<std::size_t, std::size_t> best{0, 0};
  for (std::size_t begin = 0, end = 0; begin < own.size(); begin = end) {
    while (end < own.size() && observations[own[end]] == observations[own[begin]]) ++end;
    if (end - begin > best.second) best = {begin, end - begin};
  }
  return best;
}

void Pool::expand() {
  if (omitted == 0) return;
  Buffer<Observation> all(observations.size() + omitted);
  Observation* out = std::copy_n(observations.begin(), common, all.begin());
  out = std::fill_n(out, omitted, observations[common]);
  std::copy(observations.begin() + common, observations.end(), out);
  observations = std::move(all);
  for (std::uint32_t& slot : slots) slot += (slot > common) * omitted;
  slots.insert(slots.begin() + common, std::exchange(omitted, 0), common);
}

void Pool::centre() {
  Buffer<Observation> centred(slots.size());
  for (std::size_t u = 0; u < design->strata; ++u) {
    const std::size_t begin = design->start(u);
    const std::size_t width = design->width(u) - omitted;
    const Observation origin = observations[slots[omitted > 0 ? common : begin + width / 2]];
    const auto out = std::span(&centred[begin], width);
    Sum w;
    Sum y;
    for (std::size_t i = 0; i < width; ++i) {
      const Observation own = observations[slots[begin + i]];
      out[i] = own - origin;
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
