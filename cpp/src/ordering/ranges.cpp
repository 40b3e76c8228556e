#include "ordering/ranges.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <stdexcept>

#include "ordering/axis.hpp"
#include "ordering/counting_sort.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "ordering/sampling.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

constexpr std::size_t samples_per_range = 24;
constexpr std::size_t cells_per_range = 16;

/// The next double above a value, but never one that compares as equal. Another library may have
/// told the processor to read subnormals as zero, and a subnormal bound would then never split the
/// zeros off.
double just_above(double value) {
  const double next = std::nextafter(value, HUGE_VAL);
  return next > value ? next : std::numeric_limits<double>::min();
}

/// An axis that spans a small part of the sample, less the least and the greatest value there. Tied
/// values count once, so that they do not hide the spread.
Axis axis_for(std::span<const double> sample, std::size_t cells) {
  constexpr std::size_t most_values = 4096;
  Vector<double> few = sample_of(sample, std::min(sample.size() / 2, most_values), 0);
  sort_in_place(few, {});
  const Extent ends{few[1], few[few.size() - 2]};
  const auto distinct_end = std::ranges::unique(few).begin();
  const Axis axis(ends, {few.begin(), distinct_end}, cells);
  return axis.works() ? axis : Axis();
}

}  // namespace

Ranges::Ranges(std::span<const double> values, std::size_t wanted, std::uint64_t seed)
    : table_(wanted * cells_per_range) {
  auto sample = sample_of(values, wanted * samples_per_range, seed);
  std::erase_if(sample, [](double value) { return !std::isfinite(value); });
  if (sample.size() >= samples_per_range) axis_ = axis_for(sample, table_.size());
  const Buffer<double> by_cell(sample.size());
  const auto starts = counting_sort(
      sample.size(), table_.size(), {}, [&](std::size_t i) { return axis_.position(sample[i]); },
      [&](std::size_t i, std::size_t place) { by_cell[place] = sample[i]; }, by_cell.data());

  const std::size_t crowded = std::min(8 * samples_per_range, sample.size() / 2);
  std::size_t most_in_a_cell = 0;
  std::size_t opened = 0;  // where in the sample a range last opened between two cells
  for (std::size_t cell = 0; cell < table_.size(); ++cell) {
    if (starts[cell] - opened >= samples_per_range) {
      bounds_.push_back(HUGE_VAL);
      opened = starts[cell];
    }
    table_[cell] = static_cast<std::uint16_t>(bounds_.size() - 1);
    const std::size_t size = starts[cell + 1] - starts[cell];
    if (size <= crowded) continue;
    split({&by_cell[starts[cell]], size});
    most_in_a_cell = std::max(most_in_a_cell, bounds_.size() - 1 - table_[cell]);
  }
  close(most_in_a_cell);
}

Ranges::Ranges(std::span<const double> splitters) {
  if (splitters.size() > UINT16_MAX) throw std::invalid_argument("there are too many ranges");
  bounds_.insert(bounds_.end(), splitters.begin(), splitters.end());
  close(splitters.size());
}

/// Opens ranges at evenly spaced values of a crowded cell. A frequent value gets a range to itself.
void Ranges::split(std::span<double> crowd) {
  std::ranges::sort(crowd);
  constexpr std::size_t step = samples_per_range;
  double last = -HUGE_VAL;
  for (std::size_t i = step; i + step / 2 < crowd.size(); i += step) {
    const double value = crowd[i];
    if (value > last) {
      last = value;
      bounds_.push_back(last);
    }
    const bool frequent = value == crowd[i - step / 2] || value == crowd[i + step / 2];
    if (frequent && value == last) {
      last = just_above(value);
      bounds_.push_back(last);
    }
  }
}

void Ranges::close(std::size_t most_in_a_cell) {
  count_ = bounds_.size();
  first_step_ = std::bit_floor(most_in_a_cell);
  bounds_.resize(count_ + 2 * first_step_ + 1, HUGE_VAL);
}

bool Ranges::is_tie(std::size_t range) const {
  return bounds_[range] < HUGE_VAL && bounds_[range + 1] == just_above(bounds_[range]);
}

void Ranges::locate(std::span<const double> values, std::uint16_t* out) const {
  const Buffer<std::uint32_t> cells(values.size());
  simd::vectorised([values, axis = axis_, cells = cells.data()] {
    for (std::size_t i = 0; i < values.size(); ++i) cells[i] = axis.position(values[i]);
  });
  simd::for_each_fetching(values.size(), values.data(), 2 * simd::stream_distance,
                          [out, cells = cells.data(), table = table_.data()](std::size_t i) {
                            out[i] = table[cells[i]];
                          });
  // The binary search takes each step for all the values together, so that their searches overlap.
  // A mask adds the step or nothing, without a branch.
  const double* const bounds = bounds_.data();
  const std::size_t size = values.size();
  for (std::size_t step = first_step_; step > 0; step /= 2) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size; ++i) {
      out[i] += step & (0U - static_cast<unsigned>(values[i] >= bounds[out[i] + step]));
    }
  }
}

}  // namespace anomd
