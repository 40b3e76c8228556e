#include "nulls/enumeration.hpp"
#include "nulls/counter.hpp"
#include "nulls/draws.hpp"

namespace anomd {
namespace {

/// Calls visit(members, sums) for each arrangement of the pool, with the slots of one level after
/// another, ascending, and each level's sums. With `interchangeable`, arrangements that differ by
/// an exchange of equally large levels are visited once. Unless `whole`, the values that are left
/// for the very last cell are not placed.
template <class Visit>
void for_each_arrangement(const Pool& pool, bool interchangeable, bool whole, const Visit& visit) {
  const Design& design = *pool.design;
  const std::size_t levels = design.levels();
  Vector<std::uint32_t> members(design.n);
  Vector<Observation> sums(levels, {0, 0});
  Vector<std::size_t> next(levels);  // for each level, its next place among the members
  std::exclusive_scan(design.sizes.begin(), design.sizes.end(), next.begin(), std::size_t{0});
  Vector<std::uint32_t> counts(design.strata * levels);
  Vector<std::pair<std::size_t, Observation>> undo(design.n);  // a slot's cell, and that sum before

  // Backtracking: `slot` is the value to place, `u` its stratum, and `c` the next cell to try.
  for (std::size_t slot = 0, u = 0, c = 0;; ++c) {
    const auto cells = design.cells(u);
    std::uint32_t* const filled = &counts[u * levels];
    const auto is_open = [&] {
      const bool waits = interchangeable && u == 0 && c > 0 && cells[c - 1].size == cells[c].size &&
                         filled[c - 1] == 0;
      return filled[c] < cells[c].size && !waits;
    };
    while (c < cells.size() && !is_open()) ++c;
    if (c < cells.size()) {
      const std::size_t level = cells[c].level;
      ++filled[c];
      undo[slot] = {c, sums[level]};
      members[next[level]++] = slot;
      sums[level] += pool.observations[pool.slots[slot++]];
      const std::size_t room_in_last = cells.back().size - filled[cells.size() - 1];
      if (slot + (whole || u + 1 < design.strata ? 0 : room_in_last) < design.n) {
        u += slot == design.start(u + 1);
        c = -1;
        continue;
      }
      visit(members, sums);
    }
    if (slot-- == 0) return;
    u -= slot < design.start(u);
    c = undo[slot].first;
    const std::size_t level = design.cells(u)[c].level;
    --counts[u * levels + c];
    --next[level];
    sums[level] = undo[slot].second;
  }
}

/// The sums over every set of slots that a level of this size can hold. A set is a smaller one plus
/// a later slot, so each costs one addition. They are in colexicographic order.
Buffer<Observation> set_sums(const Design& design, std::size_t size,
                             std::span<const Observation> by_slot) {
  const bool blocks = design.strata > 1;
  const std::size_t choices = blocks ? design.levels() : design.n - size + 1;
  Buffer<Observation> sums(1);
  sums[0] = {0, 0};
  Vector<std::size_t> ends(choices, 1);  // how many of the smaller sets each choice may follow
  for (std::size_t k = 0; k < size; ++k) {
    if (blocks) std::ranges::fill(ends, sums.size());
    Buffer<Observation> larger(std::reduce(ends.begin(), ends.end()));
    Observation* out = larger.data();
    for (std::size_t choice = 0; choice < choices; ++choice) {
      const Observation last = by_slot[(blocks ? design.start(k) : k) + choice];
      for (const Observation& sum : sums.first(ends[choice])) *out++ = sum + last;
      ends[choice] = out - larger.data();
    }
    sums = std::move(larger);
  }
  return sums;
}

/// For each level, the place of its set among those sums in every arrangement.
using SetTable = Vector<Vector<std::uint32_t>>;

SetTable set_table(const Pool& pool) {
  const Design& design = *pool.design;
  // A set's place is the sum of these, over its k-th slots.
  Vector<std::uint32_t> places(design.sizes.back() * design.n);
  for (std::size_t k = 0; k < design.sizes.back(); ++k) {
    for (std::size_t slot = k; slot < design.n; ++slot) {
      const double place = design.strata > 1 ? slot % design.levels() * std::pow(design.levels(), k)
                           : slot > k        ? std::exp(log_choose(slot, k + 1))
                                             : 0;
      places[k * design.n + slot] = std::llround(place);
    }
  }
  SetTable table(design.levels());
  for_each_arrangement(pool, true, true, [&](const auto& members, const auto& /*sums*/) {
    for (std::size_t level = 0, i = 0; level < table.size(); ++level) {
      std::uint32_t& place = table[level].emplace_back(0);
      for (std::size_t k = 0; k < design.sizes[level]; ++k)
        place += places[k * design.n + members[i++]];
    }
  });
  return table;
}

/// The term of every set of this size. About the median, each y is first replaced by a bit for its
/// rank, so that a set's sum says which values it holds.
Buffer<double> set_terms(const Pool& pool, std::size_t size, bool medians, double inverse) {
  Vector<Observation> by_slot(pool.slots.size());
  const Vector<std::uint32_t> ranks = medians ? pool.ranks() : Vector<std::uint32_t>{};
  for (std::size_t slot = 0; slot < by_slot.size(); ++slot) {
    by_slot[slot] = pool.observations[pool.slots[slot]];
    if (medians) by_slot[slot].y = std::uint64_t{1} << ranks[slot];
  }
  const Buffer<Observation> sums = set_sums(*pool.design, size, by_slot);
  Buffer<double> terms(sums.size());
  std::ranges::transform(sums, terms.begin(), [&](Observation sum) {
    if (!medians) return level_term(Terms::means, 0, sum, inverse);
    auto from_low = static_cast<std::uint64_t>(sum.y);
    for (std::size_t k = 0; k < (size - 1) / 2; ++k) from_low &= from_low - 1;
    const std::uint64_t from_high = size % 2 == 0 ? from_low & (from_low - 1) : from_low;
    return sum.w * pool.median(std::countr_zero(from_low), std::countr_zero(from_high));
  });
  return terms;
}

/// Far fewer sets than arrangements are distinct, so each one's term is found once.
Buffer<double> sums_by_sets(const Pool& pool, bool medians) {
  const auto& sizes = pool.design->sizes;
  const auto& table = pool.design->planned<SetTable>({}, [&] { return set_table(pool); });
  Vector<Buffer<double>> terms;
  Vector<const double*> terms_of;
  for (std::size_t level = 0; level < sizes.size(); ++level) {
    if (level == 0 || sizes[level] != sizes[level - 1])
      terms.push_back(set_terms(pool, sizes[level], medians, 1.0 / sizes[level]));
    terms_of.push_back(terms.back().data());
  }
  Buffer<double> sums(table[0].size());
  const auto term = [&](std::size_t level) {
    return
        [own = terms_of[level], sets = table[level].data()](std::size_t i) { return own[sets[i]]; };
  };
  // The first three levels, which are usually all, take one pass.
  const auto fill = [out = sums.data(), count = sums.size()](const auto... parts) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) out[i] = (... + parts(i));
  };
  sizes.size() > 2 ? fill(term(0), term(1), term(2)) : fill(term(0), term(1));
  for (std::size_t level = 3; level < sizes.size(); ++level)
    fill([so_far = sums.data()](std::size_t i) { return so_far[i]; }, term(level));
  return sums;
}

}  // namespace

std::optional<Test> enumerated_test(const Statistic& statistic, double limit,
                                    const Options& options, const Runner& runner) {
  const double count = std::exp(statistic.log_arrangements());
  const Design& given = *statistic.design;
  const double cost =
      draw_cost(statistic, given.levels()) + (given.uneven() ? 1.0 * given.n / given.strata : 0);
  if (count > limit || count * cost > threshold::values_an_arrangement * limit) return std::nullopt;

  const Pool pool = statistic.whole_pool();
  const Design& design = *pool.design;
  const auto test = [&](std::span<const double> values) {
    return TailCounter{values, {}, Method::exact, pool.tolerance}.test(statistic, options);
  };
  const double expected = std::round(count);
  const bool medians = statistic.terms == Terms::medians;
  if ((medians || statistic.terms == Terms::means) && expected <= threshold::cheap.arrangements) {
    // Of two groups, the larger has the smaller's sums with the other sign.
    if (!medians && design.levels() == 2 && design.strata == 1)
      return test(
          set_terms(pool, design.sizes[0], false, 1.0 / design.sizes[0] + 1.0 / design.sizes[1]));
    if (design.n <= std::numeric_limits<double>::digits) return test(sums_by_sets(pool, medians));
  }

  Vector<double> values;
  values.reserve(static_cast<std::size_t>(expected));
  Vector<Observation> all_sums;
  Vector<std::uint32_t> indices(design.n);
  Vector<std::uint32_t> scratch;
  const auto visit = [&](const auto& members, const auto& sums) {
    if (statistic.by_sums()) {  // The values that were not placed bring the total to zero.
      all_sums = sums;
      for (const Observation& sum : sums) all_sums[design.cells().back().level] += sum * -1;
      values.push_back(statistic.combine(all_sums));
    } else {
      std::ranges::transform(members, indices.begin(), [&](auto slot) { return pool.slots[slot]; });
      values.push_back(statistic.evaluate({pool, indices, design.levels(), scratch}).value);
    }
    if (values.size() % 256 > 0) return;
    runner.report(values.size() / expected);
    runner.checkpoint();
  };
  for_each_arrangement(pool, !statistic.alternative && !design.uneven(), !statistic.by_sums(),
                       visit);
  return test(values);
}

}  // namespace anomd
