// The terms of all the sets that a level can hold, and the table that adds them up by arrangement.
//
// A `Value` is one double, or eight in the lanes of a vector. Lane k holds the pool with its first
// eight slots rotated by k places, so that one arrangement of the slots stands for all its
// rotations.

#include "nulls/exact/set_terms.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <numeric>
#include <span>
#include <type_traits>

#include "designs/arrangements.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/exact/arrangements.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "runtime/buffer.hpp"
#include "runtime/simd.hpp"
#include "runtime/vector_types.hpp"

namespace anomd {
namespace {

constexpr std::size_t rotated_lanes = 8;

template <class Value>
constexpr std::size_t width_of = std::is_same_v<Value, double> ? 1 : rotated_lanes;

/// Σw and Σy over a set of slots.
template <class Value>
struct SetSums {
  Value w;
  Value y;
};

/// The term(Σw, Σy) of every set that a level of this size can hold, in colexicographic order. A
/// set is a smaller one plus a later slot, so each costs one addition.
template <class Value, class Term>
Buffer<Value> set_terms(const Design& design, std::size_t size,
                        const Buffer<SetSums<Value>>& by_slot, const Term term) {
  const bool blocks = design.strata > 1;
  const std::size_t choices = blocks ? design.levels() : design.n - size + 1;  // of the k-th slot
  Buffer<SetSums<Value>> sums(1);
  sums[0] = SetSums<Value>{};
  Vector<std::size_t> ends(choices, 1);  // how many of the smaller sets each choice may follow

  // Returns finish(Σw, Σy) for each way to add a k-th slot to the sets in `sums`.
  const auto with_kth_slot = [&](std::size_t k, const auto finish) {
    if (blocks) std::ranges::fill(ends, sums.size());
    Buffer<decltype(finish(Value{}, Value{}))> larger(std::reduce(ends.begin(), ends.end()));
    simd::vectorised([=, smaller = sums.data(), counts = ends.data(), first = larger.data(),
                      lasts = &by_slot[blocks ? design.start(k) : k]] {
      auto* out = first;
      for (std::size_t choice = 0; choice < choices; ++choice) {
        const Value last_w = lasts[choice].w;
        const Value last_y = lasts[choice].y;
        for (const auto& [w, y] : std::span(smaller, counts[choice])) {
          *out = finish(w + last_w, y + last_y);
          ++out;
        }
        counts[choice] = out - first;
      }
    });
    return larger;
  };
  for (std::size_t k = 0; k + 1 < size; ++k) {
    sums = with_kth_slot(k, [](const Value& w, const Value& y) { return SetSums<Value>{w, y}; });
  }
  return with_kth_slot(size - 1, term);
}

/// A set, which has a bit for each of its slots, with the first eight of those moved on one place.
std::uint64_t rotated_once(std::uint64_t set) {
  const std::uint64_t later_slots = set >> rotated_lanes << rotated_lanes;
  return later_slots | std::rotl(static_cast<std::uint8_t>(set), 1);
}

/// How many distinct arrangements the rotations of this one give. Only the least of them stands for
/// the rest, so any other gets zero. The `sets` are left in another order and rotation.
std::size_t distinct_rotations(std::span<std::uint64_t> sets, std::size_t width) {
  if (width == 1) return 1;
  std::ranges::sort(sets);
  const Vector<std::uint64_t> own(sets.begin(), sets.end());
  for (std::size_t k = 1;; ++k) {
    for (std::uint64_t& set : sets) set = rotated_once(set);
    std::ranges::sort(sets);
    if (std::ranges::equal(sets, own)) return k;
    if (std::ranges::lexicographical_compare(sets, own)) return 0;
  }
}

/// What a set's k-th slot adds to the set's place in the order of `set_terms`.
double part_of_place(const Design& design, std::size_t k, std::size_t slot) {
  if (design.strata > 1) return slot % design.levels() * std::pow(design.levels(), k);
  if (slot == k) return 0;
  return std::exp(log_choose(slot, k + 1));
}

/// It has a row for each arrangement that stands for its rotations. A row holds the place of each
/// level's set among the terms, and then the number of those rotations.
using SetTable = Vector<std::uint32_t>;

SetTable set_table(const Pool& pool, std::size_t width) {
  const Design& design = *pool.design;
  Vector<std::uint32_t> parts(design.sizes.back() * design.n);
  for (std::size_t k = 0; k < design.sizes.back(); ++k) {
    for (std::size_t slot = k; slot < design.n; ++slot) {
      parts[k * design.n + slot] = std::llround(part_of_place(design, k, slot));
    }
  }
  SetTable table;
  Vector<std::uint64_t> sets(design.levels());
  const auto add_row = [&](const auto& members, const auto& /*sums*/) {
    const std::size_t row_start = table.size();
    std::size_t i = 0;
    for (std::size_t level = 0; level < sets.size(); ++level) {
      std::uint32_t place = 0;
      sets[level] = 0;
      for (std::size_t k = 0; k < design.sizes[level]; ++k, ++i) {
        place += parts[k * design.n + members[i]];
        sets[level] |= std::uint64_t{1} << members[i];
      }
      table.push_back(place);
    }
    const std::size_t rotations = distinct_rotations(sets, width);
    if (rotations > 0) {
      table.push_back(rotations);
    } else {
      table.resize(row_start);
    }
  };
  for_each_arrangement(pool, {.levels_interchangeable = true, .places_last_cell = true}, add_row);
  return table;
}

/// The observation that each slot holds in each lane.
template <class Value>
Buffer<SetSums<Value>> rotated_slots(const Pool& pool) {
  constexpr std::size_t width = width_of<Value>;
  Buffer<SetSums<Value>> by_slot(pool.slots.size());
  for (std::size_t slot = 0; slot < by_slot.size(); ++slot) {
    SetSums<std::array<double, width>> lanes;
    for (std::size_t k = 0; k < width; ++k) {
      const std::size_t source = slot < width ? (slot + k) % width : slot;
      const Observation own = pool.observations[pool.slots[source]];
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
  Vector<Buffer<Value>> terms;  // Levels of one size share theirs.
  Vector<const Value*> terms_of_level;
  for (std::size_t level = 0; level < sizes.size(); ++level) {
    const bool is_new_size = level == 0 || sizes[level] != sizes[level - 1];
    if (is_new_size) {
      terms.push_back(set_terms(*pool.design, sizes[level], by_slot, term_for(sizes[level])));
    }
    terms_of_level.push_back(terms.back().data());
  }
  Buffer<double> sums(count + width);
  const auto fill = [&](const auto levels) {
    simd::vectorised([=, rows = std::span(table), of = terms_of_level.data(), first = sums.data()] {
      double* out = first;
      for (std::size_t at = 0; at < rows.size(); at += levels + 1) {
        Value sum = of[0][rows[at]];
        for (std::size_t level = 1; level < levels; ++level) {
          sum = sum + of[level][rows[at + level]];
        }
        std::memcpy(out, &sum, sizeof sum);
        out += rows[at + levels];  // The lanes beyond are repeats, and will be overwritten.
      }
    });
  };
  // Three levels are the usual case, and are faster as a constant.
  if (sizes.size() == 3) {
    fill(std::integral_constant<std::size_t, 3>{});
  } else {
    fill(sizes.size());
  }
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
  for (std::size_t slot = 0; slot < ranks.size(); ++slot) {
    by_slot[slot].y = std::uint64_t{1} << ranks[slot];
  }
  return sums_by_sets(pool, count, by_slot, [&pool](std::size_t size) {
    return [&pool, size](double w, double bits) {
      const auto without_least = [](std::uint64_t set) { return set & (set - 1); };
      // These are the set's values from its lower middle one on, and from its upper middle one on.
      auto from_low = static_cast<std::uint64_t>(bits);
      for (std::size_t k = 0; k < (size - 1) / 2; ++k) from_low = without_least(from_low);
      const std::uint64_t from_high = size % 2 == 0 ? without_least(from_low) : from_low;
      return w * pool.median(std::countr_zero(from_low), std::countr_zero(from_high));
    };
  });
}

/// Of two groups about the mean, the larger has the smaller's sums with the other sign. So one set
/// settles an arrangement, and no table is needed.
bool one_set_suffices(Terms terms, const Design& design) {
  return terms == Terms::means && design.levels() == 2 && design.strata == 1;
}

}  // namespace

bool can_enumerate_by_sets(Terms terms, const Design& design) {
  if (terms != Terms::means && terms != Terms::medians) return false;
  // The table needs a bit for each slot, and about the median those bits are added in a double.
  return one_set_suffices(terms, design) || design.n <= std::numeric_limits<double>::digits;
}

Buffer<double> values_by_sets(Terms terms, const Pool& pool, std::size_t count) {
  const Design& design = *pool.design;
  assert(can_enumerate_by_sets(terms, design));
  if (one_set_suffices(terms, design)) {
    return set_terms(design, design.sizes[0], rotated_slots<double>(pool),
                     term_about_mean(1.0 * design.sizes[0] * design.sizes[1] / design.n));
  }
  if (terms == Terms::medians) return sums_about_medians(pool, count);
  // Lanes gain nothing where one level holds most values, since its sets are then as many as the
  // arrangements.
  const bool in_lanes =
      design.strata == 1 && design.n >= std::max(2 * design.sizes.back(), rotated_lanes);
  if (in_lanes) {
    return sums_by_sets(pool, count, rotated_slots<simd::Doubles>(pool), term_about_mean);
  }
  return sums_by_sets(pool, count, rotated_slots<double>(pool), term_about_mean);
}

}  // namespace anomd
