#include "nulls/uneven.hpp"

#include <algorithm>

#include "ordering/order.hpp"

namespace anomd {

Pool uneven_pool(const StrataRows& rows, const Runner& runner) {
  const std::size_t n = rows.data.size();
  const auto values = rows.data.values;
  std::vector<std::uint32_t> sorted(n);
  std::vector<std::uint32_t> groups(n);
  std::vector<std::uint64_t> held(rows.data.groups());
  std::vector<std::size_t> kept;
  const auto span_of = [&](auto& items, std::size_t stratum) {
    return std::span(items).subspan(rows.starts[stratum],
                                    rows.starts[stratum + 1] - rows.starts[stratum]);
  };
  const Runner alone(runner.serial());
  const auto sort = [&](auto codes) {
    for (std::size_t stratum = 0; stratum + 1 < rows.starts.size(); ++stratum) {
      const auto own = span_of(sorted, stratum);
      const auto levels = span_of(groups, stratum);
      order<std::uint32_t>(span_of(values, stratum), {}, alone,
                           [&](const Piece<std::uint32_t>& piece) {
                             for (std::size_t i = 0; i < piece.tags.size(); ++i)
                               own[piece.start + i] = rows.starts[stratum] + piece.tags[i];
                           });
      std::ranges::copy(span_of(codes, stratum), levels.begin());
      std::ranges::sort(levels);
      if (levels.front() == levels.back() || values[own.front()] == values[own.back()]) continue;
      kept.push_back(stratum);
      for (std::size_t i = 0, first = 0; i < own.size(); ++i) {
        if (values[own[i]] != values[own[first]]) first = i;
        held[codes[own[i]]] += first + 1;
      }
      if (kept.size() % 4096 == 0) runner.checkpoint();
    }
  };
  std::visit(sort, rows.data.labels.codes);
  std::ranges::sort(kept, [&](std::size_t a, std::size_t b) {
    const auto value = [&](std::uint32_t row) { return values[row]; };
    const auto first = span_of(sorted, a);
    const auto second = span_of(sorted, b);
    return std::ranges::equal(first, second, {}, value, value)
               ? std::ranges::lexicographical_compare(span_of(groups, a), span_of(groups, b))
               : std::ranges::lexicographical_compare(first, second, {}, value, value);
  });

  Pool pool;
  pool.starts.push_back(0);
  for (const std::size_t stratum : kept) {
    const auto own = span_of(groups, stratum);
    pool.groups.insert(pool.groups.end(), own.begin(), own.end());
    pool.starts.push_back(pool.groups.size());
  }
  pool.observations = Buffer<Observation>(pool.groups.size());
  for (const std::size_t stratum : kept) {
    const StrataRows::Centre centred = rows.centre(stratum);
    for (const std::uint32_t row : span_of(sorted, stratum)) {
      pool.observations[pool.slots.size()] = centred(rows.weights[row], values[row]);
      pool.slots.push_back(pool.slots.size());
    }
  }
  for (const std::uint64_t sum : held) pool.salt += Random::mix(sum);
  return pool;
}

void for_each_uneven(const Pool& pool, std::size_t levels,
                     const std::function<void(std::span<const Observation>)>& visit) {
  const std::size_t strata = pool.starts.size() - 1;
  std::vector<std::uint32_t> groups = pool.groups;
  // The sums through each stratum, so that a change adds up only those from there on.
  std::vector<Observation> through((strata + 1) * levels, {0, 0});
  for (std::size_t changed = 0;;) {
    for (std::size_t u = changed; u < strata; ++u) {
      Observation* const sums = &through[(u + 1) * levels];
      std::copy_n(sums - levels, levels, sums);
      for (std::size_t i = pool.starts[u]; i < pool.starts[u + 1]; ++i)
        sums[groups[i]] += pool.observations[i];
    }
    visit(std::span(through).last(levels));
    changed = strata;
    do {
      if (changed-- == 0) return;
    } while (!std::next_permutation(groups.begin() + pool.starts[changed],
                                    groups.begin() + pool.starts[changed + 1]));
  }
}

}  // namespace anomd
