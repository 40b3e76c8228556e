#include "nulls/pool.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "ordering/order.hpp"
#include "runtime/random.hpp"
#include "runtime/simd.hpp"
#include "runtime/sum.hpp"

namespace anomd {

Pool::Pool(std::span<const double> values, std::span<const double> weights, double scale,
           double center, const Sample& sample, std::size_t term,
           std::span<const std::size_t> uneven)
    : observations(values.size()),
      slots(values.size()),
      omitted(sample.rows.data.unstored()),
      starts(uneven.begin(), uneven.end()),
      groups(uneven.empty() ? 0 : values.size()) {
  const Design& design = sample.design;
  const Runner& runner = sample.runner;
  const std::size_t n = values.size();
  const Buffer<std::uint32_t> rows(n);
  order<std::uint32_t>(values, {}, runner, [&](const Piece<std::uint32_t>& piece) {
    for (std::size_t i = 0; i < piece.values.size(); ++i) {
      rows[piece.start + i] = piece.tags[i];
      observations[piece.start + i] = {weights[piece.tags[i]], piece.values[i] * scale - center};
    }
  });

  if (omitted > 0) common = std::ranges::find(rows, n - 1) - rows.begin();

  const Factor factor = design.terms[term].factor;
  const Factor strata = design.terms[term].strata.value_or(Factor{1, n});
  for (std::size_t u = 0; uneven.empty() && u <= strata.levels; ++u)
    starts.push_back(u * (n / strata.levels));
  std::vector<std::uint64_t> held(factor.levels);
  std::vector<std::uint32_t> next = starts;
  // Equal observations all stand for the first of them, so it cannot matter which row each was.
  const auto lay_out = [&](auto cells) {
    for (std::uint32_t i = 0, first = 0; i < n; ++i) {
      const auto [w, y] = observations[i];
      if (y != observations[first].y || w != observations[first].w) first = i;
      if (i + 32 < n) simd::prefetch(&cells[rows[i + 32]]);
      const std::size_t stratum =
          uneven.empty() ? strata.level_of(rows[i], cells)
                         : std::ranges::upper_bound(starts, rows[i]) - starts.begin() - 1;
      slots[next[stratum]++] = first;
      held[factor.level_of(rows[i], cells)] += first + 1 + (first > common) * omitted;
    }
    std::copy_n(cells.begin(), groups.size(), groups.begin());
  };
  std::visit(lay_out, design.cells.codes);
  if (starts.size() > 2) sort_strata();
  for (std::size_t g = 0; omitted > 0 && g < held.size(); ++g)
    held[g] += sample.rows.data.zeros[g] * (common + 1);
  for (const std::uint64_t sum : held) salt += Random::mix(sum);  // An empty level adds 0.
  if (omitted < n) expand();
  runner.checkpoint();
}

void Pool::sort_strata() {
  const auto part = [&](std::vector<std::uint32_t>& all, std::size_t u) {
    return all.empty() ? std::span(all)
                       : std::span(all).subspan(starts[u], starts[u + 1] - starts[u]);
  };
  const auto varies = [](std::span<std::uint32_t> own) { return own.front() != own.back(); };
  std::vector<std::pair<std::uint32_t, std::uint32_t>> kept;  // a first slot, and its stratum
  for (std::uint32_t u = 0; u + 1 < starts.size(); ++u) {
    std::ranges::sort(part(groups, u));
    if (groups.empty() || (varies(part(groups, u)) && varies(part(slots, u))))
      kept.emplace_back(slots[starts[u]], u);
  }
  std::ranges::sort(kept, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    auto& by = std::ranges::equal(part(slots, a.second), part(slots, b.second)) ? groups : slots;
    return std::ranges::lexicographical_compare(part(by, a.second), part(by, b.second));
  });
  Pool sorted;
  sorted.starts.push_back(0);
  for (const auto& [first, u] : kept) {
    std::ranges::copy(part(slots, u), std::back_inserter(sorted.slots));
    std::ranges::copy(part(groups, u), std::back_inserter(sorted.groups));
    sorted.starts.push_back(sorted.slots.size());
  }
  slots.swap(sorted.slots);
  groups.swap(sorted.groups);
  starts.swap(sorted.starts);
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
  starts.back() = slots.size();
}

void Pool::centre() {
  Buffer<Observation> centred(slots.size());
  for (std::size_t u = 0; u + 1 < starts.size(); ++u) {
    const std::size_t begin = starts[u];
    const std::size_t width = starts[u + 1] - begin;
    const Observation origin = observations[slots[omitted > 0 ? common : begin + width / 2]];
    const auto stratum = std::span(&centred[begin], width);
    Sum w;
    Sum y;
    for (std::size_t i = 0; i < width; ++i) {
      const Observation own = observations[slots[begin + i]];
      stratum[i] = own - origin;
      w += stratum[i].w;
      y += stratum[i].y;
    }
    const Observation mean{w.value() / (width + omitted), y.value() / (width + omitted)};
    for (Observation& own : stratum) own = own - mean;
  }
  observations = std::move(centred);
  std::iota(slots.begin(), slots.end(), 0U);
}

}  // namespace anomd
