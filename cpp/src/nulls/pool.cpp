#include "nulls/pool.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "ordering/order.hpp"
#include "runtime/random.hpp"
#include "runtime/simd.hpp"
#include "runtime/sum.hpp"

namespace anomd {
namespace {

/// Puts the strata in the order of their sorted values.
void sort_strata(std::vector<std::uint32_t>& slots, std::size_t strata) {
  const std::size_t width = slots.size() / strata;
  const auto stratum = [&](std::size_t u) { return std::span(slots).subspan(u * width, width); };
  std::vector<std::pair<std::uint32_t, std::uint32_t>> firsts(strata);
  for (std::uint32_t u = 0; u < strata; ++u) firsts[u] = {stratum(u).front(), u};
  std::ranges::sort(firsts, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    return std::ranges::lexicographical_compare(stratum(a.second), stratum(b.second));
  });
  std::vector<std::uint32_t> sorted;
  sorted.reserve(slots.size());
  for (const auto& [first, u] : firsts)
    sorted.insert(sorted.end(), stratum(u).begin(), stratum(u).end());
  slots = std::move(sorted);
}

}  // namespace

Pool::Pool(std::span<const double> values, std::span<const double> weights, double scale,
           double center, const Sample& sample, std::size_t term)
    : observations(values.size()), slots(values.size()), omitted(sample.rows.data.unstored()) {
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
  const std::size_t width = n / strata.levels;
  std::vector<std::uint64_t> held(factor.levels);
  std::vector<std::uint32_t> filled(strata.levels);
  // Equal observations all stand for the first of them, so it cannot matter which row each was.
  const auto lay_out = [&](auto cells) {
    for (std::uint32_t i = 0, first = 0; i < n; ++i) {
      const auto [w, y] = observations[i];
      if (y != observations[first].y || w != observations[first].w) first = i;
      if (i + 32 < n) simd::prefetch(&cells[rows[i + 32]]);
      const std::size_t stratum = strata.level_of(rows[i], cells);
      slots[stratum * width + filled[stratum]++] = first;
      held[factor.level_of(rows[i], cells)] += first + 1 + (first > common) * omitted;
    }
  };
  std::visit(lay_out, design.cells.codes);
  if (strata.levels > 1) sort_strata(slots, strata.levels);
  for (std::size_t g = 0; omitted > 0 && g < held.size(); ++g)
    held[g] += sample.rows.data.zeros[g] * (common + 1);
  for (const std::uint64_t sum : held) salt += Random::mix(sum);  // An empty level adds 0.
  if (omitted < n) expand();
  runner.checkpoint();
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

void Pool::centre(std::size_t strata) {
  const std::size_t width = slots.size() / strata;
  Buffer<Observation> centred(slots.size());
  for (std::size_t begin = 0; begin < centred.size(); begin += width) {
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
