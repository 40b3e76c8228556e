#include "nulls/sampled/lanes.hpp"
#include "runtime/cache.hpp"

namespace anomd {
namespace {

/// Enough for the usual 9,999 draws. With the bound on the rows, one design's take 2.6 MB.
constexpr std::size_t shared_arrangements = 625;
constexpr std::size_t most_shared_rows = 1024;

void shuffle_strata(std::span<std::uint32_t> items, std::size_t strata, Random& random) {
  const std::uint32_t width = items.size() / strata;
  for (std::size_t first = 0; first < items.size(); first += width)
    shuffle(&items[first], width, width - 1, random);
}

/// Writes the `number`-th random arrangement, as the rows of one level after another. `slots` is
/// scratch of the same size.
void arrange(std::size_t number, std::size_t strata, std::span<std::uint32_t> slots,
             std::uint32_t* members) {
  const std::size_t width = slots.size() / strata;
  Random random(0x1a9e5, number);
  std::iota(slots.begin(), slots.end(), 0U);
  shuffle_strata(slots, strata, random);
  for (std::size_t stratum = 0; stratum < strata; ++stratum) {
    for (std::size_t i = 0; i < width; ++i)
      members[i * strata + stratum] = slots[stratum * width + i];
  }
}

}  // namespace

// An arrangement shuffles all the rows, which is wasteful if only a few of them must be placed.
// Their indices must also fit in 16 bits.
bool Lanes::suit(const Statistic& statistic) {
  const Design& design = *statistic.design;
  return statistic.terms != Terms::of_sums && statistic.terms != Terms::of_members &&
         !design.uneven() && design.n <= 32'767 &&
         design.n <= std::max(8 * statistic.values_placed(design.levels()), most_shared_rows);
}

Lanes::Shuffles Lanes::shuffles_of(const Design& design) {
  const std::size_t n = design.n;
  const std::size_t arrangements = n <= most_shared_rows ? shared_arrangements : 0;
  Shuffles made{Vector<Places>(n), Vector<std::uint32_t>(arrangements * n)};
  Vector<std::uint32_t> rows(n);
  std::iota(rows.begin(), rows.end(), 0U);
  Random random(0x0bde5);
  for (std::size_t lane = 0; lane < width; ++lane) {
    shuffle_strata(rows, design.strata, random);
    for (std::size_t i = 0; i < n; ++i) made.orders[i][lane] = rows[i];
  }
  for (std::size_t a = 0; a < arrangements; ++a)
    arrange(a, design.strata, rows, &made.arrangements[a * n]);
  return made;
}

Lanes::Lanes(const Statistic& statistic, const Pool& pool, std::uint64_t seed)
    : statistic_(statistic), pool_(pool), slots_(pool.slots) {
  const Design& design = *statistic.design;
  const std::size_t n = design.n;
  Random random(seed);
  shuffle_strata(slots_, design.strata, random);
  shared_ = cached<Shuffles>(std::pair{n, design.strata}, [&] { return shuffles_of(design); });
  if (statistic.terms != Terms::medians) {
    fill_rows();
    return;
  }
  weights_.resize(n);
  places_.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t lane = 0; lane < width; ++lane) {
      places_[i][lane] = slots_[shared_->orders[i][lane]];
      weights_[i][lane] = pool.observations[places_[i][lane]].w;
    }
  }
}

void Lanes::fill_rows() {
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
  const bool product = statistic_.terms == Terms::means;
  unit_ = product ? length.w * length.y : length.w;
  error_ = single_rounding * unit_ *
           (product ? 128 + 4 * std::sqrt(design.levels()) : 8.0 * design.sizes[0]);
}

const std::uint32_t* Lanes::arrangement(std::size_t number, Vector<std::uint32_t>& scratch) const {
  const std::size_t n = slots_.size();
  if (number * n < shared_->arrangements.size()) return &shared_->arrangements[number * n];
  scratch.resize(2 * n);
  arrange(number, statistic_.design->strata, {&scratch[n], n}, scratch.data());
  return scratch.data();
}

// Several arrangements go together, so that no sum waits on the last addition, and a short level
// does not end its loop after every few of them.
template <class Floats, bool Ranks>
void Lanes::about_means(const Together& members, std::size_t count, double* out) const {
  const Design& design = *statistic_.design;
  const Row* const rows = rows_.data();
  std::array<Floats, together> value;
  std::array<Floats, together> all_w;
  std::array<Floats, together> all_y;
  for (std::size_t level = 0, i = 0; level + 1 < design.levels(); ++level) {
    std::array<Floats, together> w;
    std::array<Floats, together> y;
    for (const std::size_t end = i + design.sizes[level]; i < end; ++i) {
      for (std::size_t k = 0; k < together; ++k) {
        w[k] += rows[members[k][i]].w;
        if constexpr (!Ranks) y[k] += rows[members[k][i]].y;
      }
    }
    for (std::size_t k = 0; k < together; ++k) {
      value[k].add_product(w[k], Ranks ? w[k] : y[k], inverses_[level]);
      all_w[k] += w[k];
      if constexpr (!Ranks) all_y[k] += y[k];
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    value[k].add_product(all_w[k], Ranks ? all_w[k] : all_y[k], inverses_.back());
    (statistic_.terms == Terms::first_sum ? all_w[k] : value[k]).widen(unit_, out + k * width);
  }
}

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
    for (std::size_t lane = 0; lane < width; ++lane)
      out[lane] += weight[lane] * pool_.median(low[lane], high[lane]);
  }
}

void Lanes::draw(std::size_t begin, std::size_t end, double* out) const {
  std::array<Vector<std::uint32_t>, together> scratch;
  const Buffer<Places> own = places_.size() > 0 ? Buffer<Places>(places_.size()) : Buffer<Places>();
  simd::vectorised_as<simd::Floats>(
      [=, this, &scratch, places = own.data()]<class Floats>(const Floats&) {
        for (std::size_t number = begin; number < end; number += together) {
          const std::size_t count = std::min(together, end - number);
          Together members;
          for (std::size_t k = 0; k < together; ++k)
            members[k] = k < count ? arrangement(number + k, scratch[k]) : members[0];
          double* const draws = out + (number - begin) * width;
          if (places == nullptr) {
            of_ranks_ ? about_means<Floats, true>(members, count, draws)
                      : about_means<Floats, false>(members, count, draws);
          }
          for (std::size_t k = 0; places != nullptr && k < count; ++k)
            about_medians(members[k], places, draws + k * width);
        }
      });
}

void Lanes::refine_near(std::size_t begin, std::size_t end, double* out, double point) const {
  if (error_ == 0) return;
  const auto is_near = [point, margin = 2 * (error_ + pool_.tolerance)](double value) {
    return std::abs(value - point) <= margin;
  };
  const auto& sizes = statistic_.design->sizes;
  Vector<Observation> sums(sizes.size());
  Vector<std::uint32_t> scratch;
  const auto exactly = [&](const std::uint32_t* rows, std::size_t lane) {
    std::ranges::fill(sums, Observation{0, 0});
    for (std::size_t level = 0; level + 1 < sizes.size(); ++level) {
      for (const std::uint32_t* const end = rows + sizes[level]; rows < end; ++rows)
        sums[level] += pool_.observations[slots_[shared_->orders[*rows][lane]]];
      sums.back() += sums[level] * -1;
    }
    return statistic_.combine(sums);
  };
  // Few draws are near, so a long run of them is first counted with vectors.
  constexpr std::size_t run = 8;
  for (std::size_t first = begin; first < end; first += run) {
    const std::span draws(out + (first - begin) * width, std::min(run, end - first) * width);
    if (simd::vectorised([=] { return std::count_if(draws.begin(), draws.end(), is_near); }) == 0)
      continue;
    for (std::size_t at = 0; at < draws.size(); at += width) {
      const std::uint32_t* rows = nullptr;
      for (std::size_t lane = 0; lane < width; ++lane) {
        if (!is_near(draws[at + lane])) continue;
        if (rows == nullptr) rows = arrangement(first + at / width, scratch);
        draws[at + lane] = exactly(rows, lane);
      }
    }
  }
}

}  // namespace anomd
