// Lays the pool out in lanes, and adds up each level's rows in all of them at once.

#include "nulls/sampled/lanes.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/sampled/lane_rows.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "runtime/cache.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/random.hpp"
#include "runtime/select_middles.hpp"
#include "runtime/simd.hpp"
#include "runtime/vector_types.hpp"

namespace anomd {
namespace {

/// This many arrangements are kept for a design, which is enough for the usual 9,999 draws. With
/// the bound on the rows, they take at most 2.6 MB.
constexpr std::size_t shared_arrangements = 625;
constexpr std::size_t most_shared_rows = 1024;
/// A row's index must fit in 16 bits.
constexpr std::size_t most_rows = std::numeric_limits<std::int16_t>::max();
/// An arrangement shuffles all the rows, which is wasteful if fewer than one in this many must be
/// placed.
constexpr std::size_t most_rows_for_one_placed = 8;

// The shuffles depend on the design alone, so their seeds are arbitrary constants.
constexpr std::uint64_t seed_of_arrangements = 0x1a9e5;
constexpr std::uint64_t seed_of_orders = 0x0bde5;

void shuffle_strata(std::span<std::uint32_t> items, std::size_t strata, Random& random) {
  const std::uint32_t width = items.size() / strata;
  for (std::size_t first = 0; first < items.size(); first += width) {
    shuffle(&items[first], width, width - 1, random);
  }
}

/// Writes the `number`-th random arrangement, as the rows of one level after another. `slots` is
/// scratch of the same size.
void arrange(std::size_t number, std::size_t strata, std::span<std::uint32_t> slots,
             std::uint32_t* members) {
  const std::size_t width = slots.size() / strata;
  Random random(seed_of_arrangements, number);
  std::iota(slots.begin(), slots.end(), 0U);
  shuffle_strata(slots, strata, random);
  for (std::size_t stratum = 0; stratum < strata; ++stratum) {
    for (std::size_t i = 0; i < width; ++i) {
      members[i * strata + stratum] = slots[stratum * width + i];
    }
  }
}

}  // namespace

bool Lanes::suit(const Statistic& statistic) {
  const Design& design = *statistic.design;
  const bool has_known_terms =
      statistic.terms != Terms::of_sums && statistic.terms != Terms::of_members;
  if (!has_known_terms || design.uneven() || design.n > most_rows) return false;
  const std::size_t placed = statistic.values_placed(design.levels());
  return design.n <= most_shared_rows || design.n <= most_rows_for_one_placed * placed;
}

Lanes::Shuffles Lanes::shuffles_of(const Design& design) {
  const std::size_t n = design.n;
  const std::size_t arrangements = n <= most_shared_rows ? shared_arrangements : 0;
  Shuffles made{Vector<Places>(n), Vector<std::uint32_t>(arrangements * n)};
  Vector<std::uint32_t> rows(n);
  std::iota(rows.begin(), rows.end(), 0U);
  Random random(seed_of_orders);
  for (std::size_t lane = 0; lane < width; ++lane) {
    shuffle_strata(rows, design.strata, random);
    for (std::size_t i = 0; i < n; ++i) made.orders[i][lane] = rows[i];
  }
  for (std::size_t a = 0; a < arrangements; ++a) {
    arrange(a, design.strata, rows, &made.arrangements[a * n]);
  }
  return made;
}

Lanes::Lanes(const Statistic& statistic, const Pool& pool, std::uint64_t seed)
    : statistic_(statistic), pool_(pool), slots_(pool.slots) {
  const Design& design = *statistic.design;
  const std::size_t n = design.n;
  Random random(seed);
  shuffle_strata(slots_, design.strata, random);
  shared_ = cached<Shuffles>(std::pair{n, design.strata}, [&] { return shuffles_of(design); });
  if (statistic.terms == Terms::medians) {
    prepare_medians();
  } else {
    prepare_means();
  }
}

void Lanes::prepare_medians() {
  const std::size_t n = slots_.size();
  weights_.resize(n);
  places_.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t lane = 0; lane < width; ++lane) {
      places_[i][lane] = slots_[shared_->orders[i][lane]];
      weights_[i][lane] = pool_.observations[places_[i][lane]].w;
    }
  }
}

void Lanes::prepare_means() {
  const Design& design = *statistic_.design;
  Observation squares{0, 0};
  for (const auto& [w, y] : pool_.observations) squares = {squares.w + w * w, squares.y + y * y};
  const Observation length{std::sqrt(squares.w), squares.y > 0 ? std::sqrt(squares.y) : 1};
  const Observation scale{length.w > 0 ? 1 / length.w : 0, 1 / length.y};
  Vector<std::array<float, 2>> scaled(design.n);
  for (std::size_t i = 0; i < design.n; ++i) {
    const auto [w, y] = pool_.observations[slots_[i]];
    scaled[i] = {static_cast<float>(w * scale.w), static_cast<float>(y * scale.y)};
  }
  of_ranks_ = std::ranges::all_of(scaled, [](auto pair) { return pair[0] == pair[1]; });
  rows_.resize(design.n);
  for (std::size_t i = 0; i < design.n; ++i) {
    for (std::size_t lane = 0; lane < width; ++lane) {
      const auto [w, y] = scaled[shared_->orders[i][lane]];
      rows_[i].w[lane] = w;
      rows_[i].y[lane] = y;
    }
  }
  for (const std::size_t size : design.sizes) inverses_.push_back(1.0 / size);

  // A running sum of shuffled, centred values stays within a few times their length, so each of a
  // level's additions errs by a few roundings of that. So a first sum errs by at most 8 roundings
  // a value. A product is divided by its level's size, which leaves a generous 128 roundings, and
  // what adding the levels' terms costs.
  const bool is_product = statistic_.terms == Terms::means;
  const double roundings =
      is_product ? 128 + 4 * std::sqrt(design.levels()) : 8.0 * design.sizes[0];
  unit_ = is_product ? length.w * length.y : length.w;
  error_ = single_rounding * unit_ * roundings;
}

const std::uint32_t* Lanes::arrangement(std::size_t number, Vector<std::uint32_t>& scratch) const {
  const std::size_t n = slots_.size();
  const bool is_shared = number * n < shared_->arrangements.size();
  if (is_shared) return &shared_->arrangements[number * n];
  scratch.resize(2 * n);
  arrange(number, statistic_.design->strata, {&scratch[n], n}, scratch.data());
  return scratch.data();
}

template <class Floats, bool Ranks>
void Lanes::about_means(const Bundle& members, std::size_t count, double* out) const {
  std::array<Floats, together> value;
  std::array<Floats, together> latest_w;
  const auto add_term = [&](std::size_t level, std::size_t k, const Floats& w, const Floats& y) {
    value[k].add_product(w, y, inverses_[level]);
    latest_w[k] = w;
  };
  const auto row_of = [rows = rows_.data()](std::uint32_t member) { return rows + member; };
  for_each_level_sum<Floats, Ranks>(row_of, members, statistic_.design->sizes, add_term);
  // Of two levels, the last was given the sum of the first.
  for (std::size_t k = 0; k < count; ++k) {
    const Floats& drawn = statistic_.terms == Terms::first_sum ? latest_w[k] : value[k];
    drawn.widen(unit_, out + k * width);
  }
}

// `own` is scratch for the places of one level's values.
void Lanes::about_medians(const std::uint32_t* members, Places* own, double* out) const {
  const Design& design = *statistic_.design;
  std::fill_n(out, width, 0.0);
  for (std::size_t level = 0; level < design.levels(); ++level) {
    const auto size = static_cast<std::int16_t>(design.sizes[level]);
    std::array<double, width> weight{};
    const auto* const weights = weights_.data();
    const Places* const places = places_.data();
    for (int i = 0; i < size; ++i) {
      simd::add_lanes(weight, weights[members[i]].data());
      own[i] = places[members[i]];
    }
    members += size;
    Places low;
    Places high;
    simd::select_middles(own, size, std::bit_floor(design.n - 1), low, high);
    for (std::size_t lane = 0; lane < width; ++lane) {
      out[lane] += weight[lane] * pool_.median(low[lane], high[lane]);
    }
  }
}

void Lanes::draw(std::size_t begin, std::size_t end, double* out) const {
  std::array<Vector<std::uint32_t>, together> scratch;
  const bool of_medians = statistic_.terms == Terms::medians;
  const Buffer<Places> own = of_medians ? Buffer<Places>(places_.size()) : Buffer<Places>();
  simd::vectorised_as<simd::Floats>(
      [=, this, &scratch, places = own.data()]<class Floats>(const Floats&) {
        for (std::size_t number = begin; number < end; number += together) {
          const std::size_t count = std::min(together, end - number);
          Bundle members;
          // A short last bundle is made up with repeats, whose draws are not written.
          for (std::size_t k = 0; k < together; ++k) {
            members[k] = k < count ? arrangement(number + k, scratch[k]) : members[0];
          }
          double* const draws = out + (number - begin) * width;
          if (of_medians) {
            for (std::size_t k = 0; k < count; ++k) {
              about_medians(members[k], places, draws + k * width);
            }
          } else if (of_ranks_) {
            about_means<Floats, true>(members, count, draws);
          } else {
            about_means<Floats, false>(members, count, draws);
          }
        }
      });
}

double Lanes::precise_draw(const std::uint32_t* rows, std::size_t lane,
                           std::span<Observation> sums) const {
  const auto& sizes = statistic_.design->sizes;
  std::ranges::fill(sums, Observation{0, 0});
  for (std::size_t level = 0; level + 1 < sizes.size(); ++level) {
    for (const std::uint32_t row : std::span(rows, sizes[level])) {
      sums[level] += pool_.observations[slots_[shared_->orders[row][lane]]];
    }
    rows += sizes[level];
    sums.back() += sums[level] * -1;
  }
  return statistic_.combine(sums);
}

void Lanes::refine_near(std::size_t begin, std::size_t end, double* out, double point) const {
  const bool is_precise_already = error_ == 0;
  if (is_precise_already) return;
  const auto is_near = [point, margin = 2 * (error_ + pool_.tolerance)](double value) {
    return std::abs(value - point) <= margin;
  };
  Vector<Observation> sums(statistic_.design->levels());
  Vector<std::uint32_t> scratch;
  // Few draws are near, so a long run of them is first counted with vectors.
  constexpr std::size_t run = 8;
  for (std::size_t first = begin; first < end; first += run) {
    const std::span draws(out + (first - begin) * width, std::min(run, end - first) * width);
    const auto count_near = [=] { return std::count_if(draws.begin(), draws.end(), is_near); };
    if (simd::vectorised(count_near) == 0) continue;
    for (std::size_t at = 0; at < draws.size(); at += width) {
      const std::uint32_t* rows = nullptr;
      for (std::size_t lane = 0; lane < width; ++lane) {
        if (!is_near(draws[at + lane])) continue;
        if (rows == nullptr) rows = arrangement(first + at / width, scratch);
        draws[at + lane] = precise_draw(rows, lane, sums);
      }
    }
  }
}

}  // namespace anomd
