#include "nulls/exact/exact.hpp"
#include "nulls/sampled/draws.hpp"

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

// Far fewer sets of slots than arrangements are distinct, so each set's term is found once, and an
// arrangement only adds up its levels' terms. A `Value` is one double, or eight in lanes. Lane k
// holds the pool with its first eight slots rotated by k places, so that one arrangement of the
// slots stands for all its rotations.
constexpr std::size_t widest = 8;

template <class Value>
constexpr std::size_t width_of = std::is_same_v<Value, double> ? 1 : widest;

template <class Value>
struct SetSums {
  Value w;
  Value y;
};

/// The term(Σw, Σy) of every set that a level of this size can hold. A set is a smaller one plus a
/// later slot, so each costs one addition. They are in colexicographic order.
template <class Value, class Term>
Buffer<Value> set_terms(const Design& design, std::size_t size,
                        const Buffer<SetSums<Value>>& by_slot, const Term term) {
  const bool blocks = design.strata > 1;
  const std::size_t choices = blocks ? design.levels() : design.n - size + 1;
  Buffer<SetSums<Value>> sums(1);
  sums[0] = SetSums<Value>{};
  Vector<std::size_t> ends(choices, 1);  // how many of the smaller sets each choice may follow
  const auto with_kth_slot = [&](std::size_t k, const auto finish) {
    if (blocks) std::ranges::fill(ends, sums.size());
    Buffer<decltype(finish(Value{}, Value{}))> larger(std::reduce(ends.begin(), ends.end()));
    simd::vectorised([=, smaller = sums.data(), counts = ends.data(), first = larger.data(),
                      lasts = &by_slot[blocks ? design.start(k) : k]] {
      auto* out = first;
      for (std::size_t choice = 0; choice < choices; ++choice) {
        const Value last_w = lasts[choice].w;
        const Value last_y = lasts[choice].y;
        for (const auto& [w, y] : std::span(smaller, counts[choice]))
          *out++ = finish(w + last_w, y + last_y);
        counts[choice] = out - first;
      }
    });
    return larger;
  };
  for (std::size_t k = 0; k + 1 < size; ++k)
    sums = with_kth_slot(k, [](const Value& w, const Value& y) { return SetSums<Value>{w, y}; });
  return with_kth_slot(size - 1, term);
}

/// How many distinct arrangements the rotations of this one give; or zero, if it is not the least
/// of them. Its `sets` have a bit for each of their slots.
std::size_t distinct_rotations(std::span<std::uint64_t> sets, std::size_t width) {
  if (width == 1) return 1;
  std::ranges::sort(sets);
  const Vector<std::uint64_t> own(sets.begin(), sets.end());
  for (std::size_t k = 1;; ++k) {
    for (std::uint64_t& set : sets)
      set = (set >> widest << widest) | std::rotl(static_cast<std::uint8_t>(set), 1);
    std::ranges::sort(sets);
    if (std::ranges::equal(sets, own)) return k;
    if (std::ranges::lexicographical_compare(sets, own)) return 0;
  }
}

/// For each arrangement that stands for its rotations: the place of each level's set among the
/// terms, and then the number of those rotations.
using SetTable = Vector<std::uint32_t>;

SetTable set_table(const Pool& pool, std::size_t width) {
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
  SetTable table;
  Vector<std::uint64_t> sets(design.levels());
  for_each_arrangement(pool, true, true, [&](const auto& members, const auto& /*sums*/) {
    for (std::size_t level = 0, i = 0; level < sets.size(); ++level) {
      std::uint32_t& place = table.emplace_back(0);
      sets[level] = 0;
      for (std::size_t k = 0; k < design.sizes[level]; ++k, ++i) {
        place += places[k * design.n + members[i]];
        sets[level] |= std::uint64_t{1} << members[i];
      }
    }
    table.push_back(distinct_rotations(sets, width));
    if (table.back() == 0) table.resize(table.size() - sets.size() - 1);
  });
  return table;
}

template <class Value>
Buffer<SetSums<Value>> rotated_slots(const Pool& pool) {
  constexpr std::size_t width = width_of<Value>;
  Buffer<SetSums<Value>> by_slot(pool.slots.size());
  for (std::size_t slot = 0; slot < by_slot.size(); ++slot) {
    SetSums<std::array<double, width>> lanes;
    for (std::size_t k = 0; k < width; ++k) {
      const Observation own =
          pool.observations[pool.slots[slot < width ? (slot + k) % width : slot]];
      lanes.w[k] = own.w;
      lanes.y[k] = own.y;
    }
    by_slot[slot] = std::bit_cast<SetSums<Value>>(lanes);
  }
  return by_slot;
}

/// The values of all `count` arrangements. term_for(size) gives the term of a level of that size.
template <class Value, class TermFor>
Buffer<double> sums_by_sets(const Pool& pool, std::size_t count,
                            const Buffer<SetSums<Value>>& by_slot, const TermFor& term_for) {
  constexpr std::size_t width = width_of<Value>;
  const auto& sizes = pool.design->sizes;
  const auto& table =
      pool.design->planned<SetTable>({width}, [&] { return set_table(pool, width); });
  Vector<Buffer<Value>> terms;
  Vector<const Value*> terms_of;
  for (std::size_t level = 0; level < sizes.size(); ++level) {
    if (level == 0 || sizes[level] != sizes[level - 1])
      terms.push_back(set_terms(*pool.design, sizes[level], by_slot, term_for(sizes[level])));
    terms_of.push_back(terms.back().data());
  }
  Buffer<double> sums(count + width);
  const auto fill = [&](const auto levels) {
    simd::vectorised([=, rows = std::span(table), of = terms_of.data(), first = sums.data()] {
      double* out = first;
      for (std::size_t at = 0; at < rows.size(); at += levels + 1) {
        Value sum = of[0][rows[at]];
        for (std::size_t level = 1; level < levels; ++level)
          sum = sum + of[level][rows[at + level]];
        std::memcpy(out, &sum, sizeof sum);
        out += rows[at + levels];  // The lanes beyond are repeats, and will be overwritten.
      }
    });
  };
  // Three levels are the usual case, and are faster as a constant.
  sizes.size() == 3 ? fill(std::integral_constant<std::size_t, 3>{}) : fill(sizes.size());
  sums.resize(count);
  return sums;
}

auto term_about_mean(double size) {
  return [inverse = 1 / size](const auto& w, const auto& y) { return w * y * inverse; };
}

/// Each y is first replaced by a bit for its rank, so that a set's sum says which values it holds.
Buffer<double> sums_about_medians(const Pool& pool, std::size_t count) {
  const Buffer<SetSums<double>> by_slot = rotated_slots<double>(pool);
  const Vector<std::uint32_t> ranks = pool.ranks();
  for (std::size_t slot = 0; slot < ranks.size(); ++slot)
    by_slot[slot].y = std::uint64_t{1} << ranks[slot];
  return sums_by_sets(pool, count, by_slot, [&pool](std::size_t size) {
    return [&pool, size](double w, double bits) {
      auto from_low = static_cast<std::uint64_t>(bits);
      for (std::size_t k = 0; k < (size - 1) / 2; ++k) from_low &= from_low - 1;
      const std::uint64_t from_high = size % 2 == 0 ? from_low & (from_low - 1) : from_low;
      return w * pool.median(std::countr_zero(from_low), std::countr_zero(from_high));
    };
  });
}

}  // namespace

std::optional<Test> enumerated_test(const Statistic& statistic, double limit,
                                    const Options& options, const Runner& runner) {
  if (!is_enumerable(statistic, limit)) return std::nullopt;
  const Pool pool = statistic.whole_pool();
  const Design& design = *pool.design;
  const auto test = [&](std::span<const double> values) {
    return TailCounter{values, {}, Method::exact, pool.tolerance}.test(statistic, options);
  };
  const double expected = std::round(std::exp(statistic.log_arrangements()));
  const bool medians = statistic.terms == Terms::medians;
  if ((medians || statistic.terms == Terms::means) && expected <= threshold::cheap.arrangements) {
    // Of two groups, the larger has the smaller's sums with the other sign.
    if (!medians && design.levels() == 2 && design.strata == 1) {
      const auto terms =
          set_terms(design, design.sizes[0], rotated_slots<double>(pool),
                    term_about_mean(1.0 * design.sizes[0] * design.sizes[1] / design.n));
      return test(terms);
    }
    // Lanes gain nothing where one level holds most values, since its sets are then as many as the
    // arrangements.
    const bool in_lanes =
        design.strata == 1 && design.n >= std::max(2 * design.sizes.back(), widest);
    if (design.n <= std::numeric_limits<double>::digits) {
      return test(
          medians ? sums_about_medians(pool, expected)
          : in_lanes
              ? sums_by_sets(pool, expected, rotated_slots<simd::Doubles>(pool), term_about_mean)
              : sums_by_sets(pool, expected, rotated_slots<double>(pool), term_about_mean));
    }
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
