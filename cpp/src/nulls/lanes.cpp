#include "nulls/lanes.hpp"

#include <bit>
#include <numeric>

#include "runtime/cache.hpp"

namespace anomd {
namespace {

/// Enough for the usual 9,999 draws. With the bound on the rows, one design's take 2.6 MB.
constexpr std::size_t shared_arrangements = 625;
constexpr std::size_t most_shared_rows = 1024;

/// Shuffles each stratum of `width` items.
void shuffle_strata(std::span<std::uint32_t> items, std::uint32_t width, Random& random) {
  for (std::size_t first = 0; first < items.size(); first += width) {
    for (std::uint32_t i = 0; i + 1 < width; ++i) {
      std::swap(items[first + i], items[first + i + random.below(width - i)]);
    }
  }
}

/// Writes the rows of one level after another. `slots` is scratch of the same size.
void arrange(std::size_t number, std::size_t strata, std::span<std::uint32_t> slots,
             std::uint32_t* members) {
  const std::size_t width = slots.size() / strata;
  Random random(0x1a9e5, number);
  std::iota(slots.begin(), slots.end(), 0U);
  shuffle_strata(slots, width, random);
  for (std::size_t stratum = 0; stratum < strata; ++stratum) {
    for (std::size_t i = 0; i < width; ++i)
      members[i * strata + stratum] = slots[stratum * width + i];
  }
}

}  // namespace

// Beside a few values that are read, shuffling all the others would cost more than it saves.
bool Lanes::suit(const Statistic& statistic) {
  const Exchange& exchange = statistic.exchange;
  return statistic.terms != Terms::other && exchange.n <= 32'767 &&
         exchange.n <= std::max(8 * statistic.members_read(exchange.levels()), most_shared_rows);
}

Lanes::Lanes(const Statistic& statistic, const Pool& pool, std::uint64_t seed)
    : statistic_(statistic), pool_(pool), rows_(pool.slots.size()) {
  const std::size_t n = pool.slots.size();
  const std::size_t strata = statistic.exchange.strata;
  if (statistic.terms == Terms::medians) places_ = Buffer<Places>(n);
  std::vector<std::uint32_t> slots = pool.slots;
  Random random(seed);
  for (std::size_t lane = 0; lane < width; ++lane) {
    shuffle_strata(slots, n / strata, random);
    for (std::size_t i = 0; i < n; ++i) {
      rows_[i].w[lane] = pool.observations[slots[i]].w;
      rows_[i].y[lane] = pool.observations[slots[i]].y;
    }
    for (std::size_t i = 0; i < places_.size(); ++i) places_[i][lane] = slots[i];
  }
  if (n > most_shared_rows) return;
  shared_ = cached<std::vector<std::uint32_t>, 16>({{n, strata}, {}}, [&] {
    std::vector<std::uint32_t> all(shared_arrangements * n);
    for (std::size_t a = 0; a < shared_arrangements; ++a) arrange(a, strata, slots, &all[a * n]);
    return all;
  });
}

void Lanes::about_means(const std::uint32_t* members, double* out) const {
  const Exchange& exchange = statistic_.exchange;
  const std::size_t last = exchange.levels() - 1;
  std::array<double, width> value{};
  Row all{};
  for (std::size_t level = 0; level < last; ++level) {
    const std::size_t size = exchange.level_size(level);
    Row sum{};
    for (const std::uint32_t member : std::span(members, size)) {
      simd::add_lanes(sum.w, rows_[member].w);
      simd::add_lanes(sum.y, rows_[member].y);
    }
    members += size;
    const double inverse = 1.0 / size;
    for (std::size_t lane = 0; lane < width; ++lane)
      value[lane] += sum.w[lane] * sum.y[lane] * inverse;
    simd::add_lanes(all.w, sum.w);
    simd::add_lanes(all.y, sum.y);
  }
  const double inverse = 1.0 / exchange.level_size(last);
  for (std::size_t lane = 0; lane < width; ++lane)
    value[lane] += all.w[lane] * all.y[lane] * inverse;
  std::ranges::copy(statistic_.terms == Terms::first_sum ? all.w : value, out);
}

void Lanes::about_medians(const std::uint32_t* members, Places* own, double* out) const {
  const Exchange& exchange = statistic_.exchange;
  std::fill_n(out, width, 0.0);
  for (std::size_t level = 0; level < exchange.levels(); ++level) {
    const auto size = static_cast<std::int16_t>(exchange.level_size(level));
    std::array<double, width> weight{};
    const Row* const rows = rows_.data();
    const Places* const places = places_.data();
    for (int i = 0; i < size; ++i) {
      simd::add_lanes(weight, rows[members[i]].w);
      own[i] = places[members[i]];
    }
    members += size;
    Places low;
    Places high;
    simd::select_middles(own, size, std::bit_floor(exchange.n - 1), low, high);
    const Observation* const all = pool_.observations.data();
    for (std::size_t lane = 0; lane < width; ++lane) {
      out[lane] += weight[lane] * (all[low[lane]].y + all[high[lane]].y) / 2;
    }
  }
}

void Lanes::draw(std::size_t begin, std::size_t end, double* out) const {
  const std::size_t n = rows_.size();
  const std::size_t ready = shared_ ? shared_arrangements : 0;
  std::vector<std::uint32_t> fresh(end > ready ? 2 * n : 0);
  const Buffer<Places> own = places_.size() > 0 ? Buffer<Places>(n) : Buffer<Places>();
  for (std::size_t number = begin; number < end; ++number, out += width) {
    if (number >= ready) arrange(number, statistic_.exchange.strata, {&fresh[n], n}, fresh.data());
    const std::uint32_t* const members = number < ready ? &(*shared_)[number * n] : fresh.data();
    simd::vectorised([this, members, out, places = own.data()] {
      places != nullptr ? about_medians(members, places, out) : about_means(members, out);
    });
  }
}

}  // namespace anomd
