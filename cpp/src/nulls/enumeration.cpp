#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "nulls/counter.hpp"
#include "nulls/sampling.hpp"
#include "ordering/select.hpp"
#include "runtime/cache.hpp"

namespace anomd {
namespace {

/// Calls visit(members) for each arrangement, with the slots of one level after another. Only the
/// first `read` of them are filled.
template <class Visit>
void for_each_arrangement(const Exchange& exchange, bool interchangeable, std::size_t read,
                          const Visit& visit) {
  const std::vector<std::size_t>& sizes = exchange.sizes;
  const std::size_t levels = exchange.levels();
  const std::size_t width = exchange.n / exchange.strata;
  std::vector<std::size_t> starts(levels);
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), std::size_t{0});
  std::vector<std::uint32_t> members(exchange.n);
  std::vector<std::size_t> filled(exchange.strata * levels);
  std::vector<std::size_t> chosen(exchange.n);

  // Backtracking, with `slot` the observation to place and `level` the next place to try for it.
  for (std::size_t slot = 0, level = 0;;) {
    const std::size_t stratum = slot / width;
    std::size_t* const counts = &filled[stratum * levels];
    // Equally large levels are interchangeable, so the first stratum opens them in order.
    const auto is_open = [&] {
      const bool waits =
          interchangeable && stratum == 0 && level > 0 && sizes[level - 1] == sizes[level];
      return counts[level] < sizes[level] && !(waits && counts[level - 1] == 0);
    };
    while (level < levels && !is_open()) ++level;
    if (level == levels) {
      if (slot-- == 0) return;
      level = chosen[slot];
      --filled[slot / width * levels + level++];
      continue;
    }
    members[starts[level] * exchange.strata + stratum * sizes[level] + counts[level]] = slot;
    // Once only the last level has room the rest is forced, and its members may not even be read.
    const std::size_t in_last = counts[levels - 1] + (level == levels - 1);
    const bool settled = exchange.strata == 1 && slot + 1 - in_last == read;
    if (slot + 1 < exchange.n && !settled) {
      ++counts[level];
      chosen[slot++] = std::exchange(level, 0);
      continue;
    }
    visit(std::span<const std::uint32_t>(members).first(read));
    ++level;
  }
}

/// Calls visit(each level's sums) for every arrangement of uneven strata.
template <class Visit>
void for_each_uneven(const Pool& pool, std::size_t levels, const Visit& visit) {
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

/// A small design's arrangements as sets of slots. Far fewer sets than arrangements are distinct,
/// so each one's term is found once.
struct SharedSets {
  std::vector<std::uint8_t> slots;  ///< of one set after another
  std::vector<std::uint32_t> ends;
  std::vector<double> inverses;  ///< of their sizes
  /// For each level, its set in every arrangement.
  std::vector<std::vector<std::uint32_t>> sets;
};

SharedSets sets_of(const Exchange& exchange) {
  SharedSets shared{.sets = std::vector<std::vector<std::uint32_t>>(exchange.levels())};
  std::unordered_map<std::uint64_t, std::uint32_t> known;
  for_each_arrangement(exchange, true, exchange.n, [&](std::span<const std::uint32_t> members) {
    for (std::size_t level = 0; level < exchange.levels(); ++level) {
      const auto own = members.first(exchange.level_size(level));
      members = members.subspan(own.size());
      std::uint64_t bits = 0;
      for (const std::uint32_t slot : own) bits |= std::uint64_t{1} << slot;
      const auto [at, added] = known.try_emplace(bits, known.size());
      shared.sets[level].push_back(at->second);
      if (!added) continue;
      shared.slots.insert(shared.slots.end(), own.begin(), own.end());
      shared.ends.push_back(shared.slots.size());
      shared.inverses.push_back(1.0 / own.size());
    }
  });
  return shared;
}

Buffer<double> by_shared_sets(const Statistic& statistic, const Pool& pool) {
  const Exchange& exchange = statistic.exchange;
  const auto shared =
      cached<SharedSets, 8>({{exchange.strata}, exchange.sizes}, [&] { return sets_of(exchange); });
  std::array<Observation, 64> by_slot;
  for (std::size_t slot = 0; slot < exchange.n; ++slot)
    by_slot[slot] = pool.observations[pool.slots[slot]];
  const Buffer<double> terms(shared->ends.size());
  std::array<double, 64> values;
  for (std::size_t set = 0, begin = 0; set < terms.size(); begin = shared->ends[set++]) {
    const auto own = std::span(shared->slots).subspan(begin, shared->ends[set] - begin);
    Observation sum{0, 0};
    for (const std::uint8_t slot : own) sum += by_slot[slot];
    if (statistic.terms == Terms::means) {
      terms[set] = level_term(Terms::means, 0, sum, shared->inverses[set]);
    } else if (exchange.strata == 1) {  // The slots ascend in value.
      terms[set] =
          sum.w * (by_slot[own[(own.size() - 1) / 2]].y + by_slot[own[own.size() / 2]].y) / 2;
    } else {
      for (std::size_t i = 0; i < own.size(); ++i) values[i] = by_slot[own[i]].y;
      terms[set] = sum.w * median_of(std::span(values).first(own.size()));
    }
  }
  Buffer<double> sums(shared->sets[0].size());
  double* const out = sums.data();
  const double* const term = terms.data();
  const auto& sets = shared->sets;
  // The first pass takes two levels or three, and each later one a further level.
  const std::uint32_t* const a = sets[0].data();
  const std::uint32_t* const b = sets[1].data();
  const std::uint32_t* const c = sets.back().data();
  if (sets.size() == 2) {
    for (std::size_t i = 0, end = sums.size(); i < end; ++i) out[i] = term[a[i]] + term[b[i]];
  } else {
    for (std::size_t i = 0, end = sums.size(); i < end; ++i)
      out[i] = term[a[i]] + term[b[i]] + term[c[i]];
  }
  for (std::size_t level = 2; level + 1 < sets.size(); ++level) {
    for (std::size_t i = 0; i < sums.size(); ++i) out[i] += term[sets[level][i]];
  }
  return sums;
}

/// Two groups share no sets. Their sums about means follow from the smaller one's Σw and Σy, and
/// the subsets of a size that end in some value are the subsets one smaller before it, plus that
/// value.
Buffer<double> by_subsets(const Exchange& exchange, const Pool& pool) {
  const std::size_t spare = exchange.sizes[1];
  std::vector<Observation> sums{{0, 0}};
  std::vector<std::size_t> ends(spare + 1, 1);  // how many subsets pass over so many values at most
  for (std::size_t size = 0; size < exchange.sizes[0]; ++size) {
    std::vector<Observation> larger(std::reduce(ends.begin(), ends.end()));
    Observation* out = larger.data();
    for (std::size_t passed = 0; passed <= spare; ++passed) {
      const Observation last = pool.observations[pool.slots[size + passed]];
      for (const Observation& sum : std::span(sums).first(ends[passed])) *out++ = sum + last;
      ends[passed] = out - larger.data();
    }
    sums = std::move(larger);
  }
  Buffer<double> values(sums.size());
  const double inverses = 1.0 / exchange.sizes[0] + 1.0 / spare;
  for (std::size_t i = 0; i < sums.size(); ++i) values[i] = sums[i].w * sums[i].y * inverses;
  return values;
}

}  // namespace

bool can_enumerate(const Statistic& statistic, double limit) {
  if (limit == 0) return false;
  const double count = std::exp(statistic.log_arrangements());
  const Exchange& exchange = statistic.exchange;
  const double cost =
      draw_cost(statistic, exchange.levels()) + (exchange.uneven ? exchange.stratum_size() : 0);
  return count <= limit && count * cost <= threshold::values_an_arrangement * limit;
}

Test enumerated_test(const Statistic& statistic, const Options& options, const Runner& runner) {
  const Pool pool = statistic.whole_pool();
  const Exchange& exchange = statistic.exchange;
  const double expected = std::round(std::exp(statistic.log_arrangements()));
  const bool by_sets = statistic.terms == Terms::means || statistic.terms == Terms::medians;
  const bool two =
      statistic.terms == Terms::means && exchange.levels() == 2 && exchange.strata == 1;
  if ((two || (by_sets && exchange.n <= 64)) && expected <= threshold::cheap.arrangements) {
    const Buffer<double> sums = two ? by_subsets(exchange, pool) : by_shared_sets(statistic, pool);
    return TailCounter{sums.first(sums.size()), {}, Method::exact, pool.tolerance}.test(statistic,
                                                                                        options);
  }
  std::vector<double> values;
  values.reserve(static_cast<std::size_t>(expected));
  const auto take = [&](double value) {
    values.push_back(value);
    if (values.size() % 256 > 0) return;
    runner.report(values.size() / expected);
    runner.checkpoint();
  };
  if (exchange.uneven) {
    for_each_uneven(pool, exchange.uneven->groups,
                    [&](auto sums) { take(statistic.combine(sums)); });
  } else {
    std::vector<std::uint32_t> members(statistic.members_read(exchange.levels()));
    std::vector<std::uint32_t> scratch;
    for_each_arrangement(exchange, !statistic.alternative, members.size(), [&](auto slots) {
      for (std::size_t i = 0; i < slots.size(); ++i) members[i] = pool.slots[slots[i]];
      take(statistic.evaluate({pool, members, exchange.levels(), scratch}).value);
    });
  }
  return TailCounter{values, {}, Method::exact, pool.tolerance}.test(statistic, options);
}

}  // namespace anomd
