#include "analyses/screen_sides.hpp"

#include <cmath>
#include <cstddef>

#include "analyses/screen.hpp"
#include "anomd/options.hpp"
#include "nulls/fitted/population.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"
#include "summary/versus.hpp"

namespace anomd {

SideMoments& SideMoments::operator+=(const SideMoments& other) {
  if (size == 0) {
    *this = other;
  } else if (other.size > 0) {
    const double n = size + other.size;
    const double d = other.mean - mean;
    // Each sum reads the lower ones as they were before the merge.
    cubes += other.cubes + d * d * d * size * other.size * (size - other.size) / (n * n) +
             3 * d * (size * other.squares - other.size * squares) / n;
    squares = squares + other.squares + d * d * size * other.size / n;
    mean += d * other.size / n;
    size = n;
  }
  return *this;
}

ComparisonSides::ComparisonSides(Versus& versus, Sample* column, const ScreenRequest& request,
                                 const Runner& runner)
    : versus_(versus), request_(request), runner_(runner), column_(column) {
  if (column == nullptr) return;
  own_ = moments_by_group(*column);
  other_ = others_of(own_, versus.control);
  moments_ = &column->summary.moments;
}

Vector<SideMoments> ComparisonSides::moments_by_group(Sample& sample) const {
  sample.gather({.skews = request_.test == ScreenTest::welch}, Center::mean);
  const Summary& summary = sample.summary;
  const Moments& moments = summary.moments;
  Vector<SideMoments> groups;
  groups.reserve(moments.sizes.size());
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    groups.push_back({.size = static_cast<double>(moments.sizes[g]),
                      .mean = moments.offsets[g],
                      .squares = moments.squares(g),
                      .cubes = summary.skews.empty() ? 0 : summary.skews[g].cubes});
  }
  return groups;
}

void ComparisonSides::turn_to(std::size_t group) {
  if (!versus_.control) return;  // Every comparison is then of the whole column.
  pooled_.reset();
  if (column_ == nullptr) return;

  // The column's moments are about its own mean and in its own scale. Where a third group's values
  // dwarf a pair's spread, those leave the pair too few digits, so it is measured afresh.
  constexpr double least_relative_spread = 1e-5;
  moments_ = &column_->summary.moments;
  SideMoments& own = own_[group];
  SideMoments& other = other_[group];
  const double spread = std::sqrt((own.squares + other.squares) / (own.size + other.size));
  if (spread > least_relative_spread * moments_->range.magnitude() * moments_->scale) return;
  Sample pair(versus_.pair(group), request_, Reading::values, runner_);
  const Vector<SideMoments> sides = moments_by_group(pair);
  own = sides[0];
  other = sides[1];
  pair_moments_ = pair.summary.moments;
  moments_ = &pair_moments_;
}

PooledSides& ComparisonSides::pooled(std::size_t group) {
  if (pooled_) return *pooled_;
  PooledSides& made = pooled_.emplace(PooledSides{.values = versus_.pooled(group)});
  made.ranks = rank_scores_of(made.values, total_size(group));
  if (column_ == nullptr) return made;

  SideMoments both = own_[group];
  both += other_[group];
  for (std::size_t i = 0; i < made.values.size(); ++i) {
    auto& [value, count] = made.values[i];
    value = moments_->centred(value) - both.mean;
    made.products += count * value * made.ranks[i].value;
  }
  made.of_values = Population::of(made.values);
  made.of_ranks = Population::of(made.ranks);
  return made;
}

}  // namespace anomd
