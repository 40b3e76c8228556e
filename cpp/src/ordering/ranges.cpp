#include "ordering/ranges.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "runtime/simd.hpp"

namespace anomd {
namespace {

constexpr std::size_t samples_per_range = 48;
constexpr std::size_t cells_per_range = 16;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Another library may have told the processor to read subnormals as zero. A bound that then
/// equalled zero would never split the zeros off.
double just_above(double value) {
  const double next = std::nextafter(value, infinity);
  return next > value ? next : std::numeric_limits<double>::min();
}

/// Evenly spaced sample values. One that is frequent gets a range to itself.
Vector<double> choose_splitters(Vector<double> sample, std::size_t wanted) {
  std::ranges::sort(sample);
  const std::size_t step = sample.size() / wanted;
  Vector<double> splitters;
  for (std::size_t i = step; i < sample.size(); i += step) {
    const double value = sample[i];
    if (splitters.empty() || value > splitters.back()) splitters.push_back(value);
    const bool frequent = value == sample[i - step / 2] || value == sample[i + step / 2];
    if (frequent && value == splitters.back()) splitters.push_back(just_above(value));
  }
  return splitters;
}

}  // namespace

Vector<double> sample_of(std::span<const double> values, std::size_t count, std::uint64_t seed) {
  // The places come first, so that the reads, which all miss the cache, can overlap.
  Vector<std::size_t> places;
  places.reserve(count);
  for_each_sampled(values.size(), count, seed, [&](std::size_t i) { places.push_back(i); });
  Vector<double> sample(count);
  std::ranges::transform(places, sample.begin(), [values](std::size_t i) { return values[i]; });
  return sample;
}

Ranges::Ranges(std::span<const double> values, std::size_t wanted, std::uint64_t seed) {
  const auto sample = sample_of(values, wanted * samples_per_range, seed);
  if (!fit_table(sample, wanted)) {
    *this = Ranges(choose_splitters(sample_of(sample, sample.size() / 2, seed), wanted));
  }
}

Ranges::Ranges(std::span<const double> splitters)
    : count_(splitters.size() + 1), bounds_(std::bit_ceil(count_), infinity) {
  bounds_.front() = -infinity;
  std::ranges::copy(splitters, bounds_.begin() + 1);
}

bool Ranges::fit_table(std::span<const double> sample, std::size_t wanted) {
  // The cells span a small sample less its two ends, so that an outlier cannot stretch them.
  auto few = sample_of(sample, std::min<std::size_t>(sample.size(), 2048), 0);
  std::partial_sort(few.begin(), few.begin() + 2, few.end());
  std::partial_sort(few.begin() + 2, few.begin() + 4, few.end(), std::greater<>());
  table_.resize(wanted * cells_per_range);
  origin_ = few[1];
  scale_ = static_cast<double>(table_.size()) / (few[3] - origin_);
  if (!std::isfinite(scale_) || scale_ <= 0) return false;

  Vector<std::uint32_t> cells(sample.size());
  Vector<std::uint32_t> counts(table_.size());
  locate_cells(sample, cells.data());
  for (const auto cell : cells) ++counts[cell];
  const std::size_t crowded = std::min(16 * samples_per_range, sample.size() / 2);
  if (std::ranges::max(counts) > crowded) return false;

  std::size_t before = 0;
  for (std::size_t cell = 0; cell < table_.size(); ++cell) {
    table_[cell] = static_cast<std::uint16_t>((before + counts[cell] / 2) / samples_per_range);
    before += counts[cell];
  }
  count_ = table_.back() + std::size_t{1};
  return true;
}

bool Ranges::is_tie(std::size_t range) const {
  return range > 0 && range + 1 < bounds_.size() &&
         bounds_[range + 1] == just_above(bounds_[range]);
}

void Ranges::locate_cells(std::span<const double> values, std::uint32_t* out) const {
  simd::vectorised([=, origin = origin_, scale = scale_, last = table_.size() - 1.0] {
    for (std::size_t i = 0; i < values.size(); ++i) {
      double cell = (values[i] - origin) * scale;
      cell = cell > 0 ? cell : 0;
      cell = cell < last ? cell : last;
      out[i] = static_cast<std::int32_t>(cell);
    }
  });
}

void Ranges::locate(std::span<const double> values, std::uint32_t* out) const {
  if (bounds_.empty()) {
    locate_cells(values, out);
    const std::uint16_t* const table = table_.data();
#pragma GCC unroll 8
    for (std::size_t i = 0; i < values.size(); ++i) out[i] = table[out[i]];
    return;
  }
  std::fill_n(out, values.size(), 0);
  const double* const bounds = bounds_.data();
  if (count_ <= 16) {
    return simd::vectorised([=, count = count_] {
      for (const double bound : std::span(bounds + 1, count - 1)) {
        for (std::size_t i = 0; i < values.size(); ++i) out[i] += values[i] >= bound;
      }
    });
  }
  // One level for all values at a time: no branch, and the searches overlap.
  for (auto step = static_cast<std::uint32_t>(bounds_.size() / 2); step > 0; step /= 2) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      out[i] += step & (0U - static_cast<std::uint32_t>(values[i] >= bounds[out[i] + step]));
    }
  }
}

}  // namespace anomd
