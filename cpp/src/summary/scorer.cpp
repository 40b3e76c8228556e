// The inner loops of ranking. They are written to be vectorised, and never branch on a tie.

#include "summary/scorer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "data/codes.hpp"
#include "ordering/leaf.hpp"
#include "ordering/order.hpp"
#include "ordering/rank_score.hpp"
#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/look_up.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "summary/quantiles.hpp"
#include "summary/ranks.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// Copies a piece to its place among the sorted rows.
template <class Code>
void keep(const Piece<Code>& piece, const SortedRows& sorted) {
  const std::size_t size = piece.values.size();
  sorted.codes.visit(
      [&](auto codes) { std::copy_n(piece.tags.begin(), size, &codes[piece.start]); });
  simd::vectorised([size, values = piece.values.data(), tied = &sorted.tied[piece.start]] {
    for (std::size_t i = 0; i + 1 < size; ++i) tied[i] = values[i] == values[i + 1];
  });
  const bool tie_goes_on = piece.start + size < piece.tie_start + piece.tie_size;
  sorted.tied[piece.start + size - 1] = tie_goes_on;
  if (sorted.values.size() > 0) std::ranges::copy(piece.values, &sorted.values[piece.start]);
}

/// Writes each value's step: the first place of its tie plus the last. Rounded data tie at random,
/// so nothing here branches on a tie.
void find_tied_steps(std::span<const double> values, std::int32_t* steps) {
  const auto size = static_cast<std::int32_t>(values.size());
  steps[0] = 0;
  std::int32_t first = 0;
  for (std::int32_t i = 1; i < size; ++i) {
    const std::int32_t starts_tie = values[i - 1] < values[i];
    first = std::max(first, i * starts_tie);
    steps[i] = first;
  }
  std::int32_t last = size - 1;
  for (std::int32_t i = size - 1; i >= 0; --i) {
    const std::int32_t starts_tie = steps[i] == i;
    steps[i] += last;
    last -= (last - i + 1) * starts_tie;  // If a tie starts here, the one before it ends at i − 1.
  }
}

/// Writes the steps that the values would have without ties, and returns whether they have none.
bool find_even_steps(std::span<const double> values, std::int32_t* steps) {
  return simd::vectorised([=, size = static_cast<std::int32_t>(values.size())] {
    steps[0] = 0;
    std::int32_t ties = 0;
    for (std::int32_t i = 1; i < size; ++i) {
      steps[i] = 2 * i;
      ties += std::int32_t{values[i] == values[i - 1]};
    }
    return ties == 0;
  });
}

}  // namespace

template <class Code>
Scorer<Code>::Scorer(std::size_t n, std::size_t ranges, double scale,
                     std::span<const double> anchors, Quantiles& quantiles, SortedRows* sorted,
                     const Runner& runner)
    : n_(n),
      scale_(scale),
      anchors_(anchors),
      quantiles_(quantiles),
      sorted_(sorted),
      room_(std::min(n, leaf_limit)),
      steps_(room_ * runner.workers_for(n)),
      deviations_(room_ * runner.workers_for(n)),
      by_worker_(stride() * runner.workers_for(n)),
      by_range_(ranges) {
  if (sorted == nullptr) return;
  sorted->codes = Codes(n, anchors.size());
  sorted->tied = Buffer<std::uint8_t>(n);
}

template <class Code>
Scored Scorer<Code>::score(const Piece<Code>& piece) {
  const double* const values = piece.values.data();
  const std::size_t size = piece.values.size();
  std::int32_t* const steps = &steps_[room_ * piece.worker];
  double* const deviations = &deviations_[room_ * piece.worker];
  const bool one_tie = piece.tie_size > 0;
  const std::int64_t base =
      one_tie ? rank_score(piece.tie_start, piece.tie_size, n_) : rank_score(piece.start, 1, n_);
  const auto score_of = [=](std::size_t i) { return static_cast<double>(base) + steps[i]; };

  auto& [within, squares, fourths] = by_range_[piece.range];
  if (!one_tie && find_even_steps(piece.values, steps)) {
    // The powers of evenly spaced scores have closed forms, in the square of their mean and in
    // `spread`, which is three times their variance.
    const double square = std::pow(base + (size - 1.0), 2);
    const double spread = size * (size * 1.0) - 1;
    squares += size * square + size * spread / 3;
    fourths += size * (square * (square + 2 * spread) + spread * (3 * spread - 4) / 15);
  } else {
    if (one_tie) {
      std::fill_n(steps, size, 0);
    } else {
      find_tied_steps(piece.values, steps);
    }
    const auto powers = simd::lane_sums<2>(size, [=](std::size_t i) {
      const double square = score_of(i) * score_of(i);
      return std::array{square, square * square};
    });
    squares += powers[0];
    fourths += powers[1];
  }
  simd::look_up<Code>(anchors_, piece.tags, deviations);
  simd::vectorised([=, scale = scale_] {
    for (std::size_t i = 0; i < size; ++i) deviations[i] = values[i] * scale - deviations[i];
  });
  within += simd::lane_sums<1>(
      size, [=](std::size_t i) { return std::array{score_of(i) * deviations[i]}; })[0];
  if (sorted_ != nullptr) keep(piece, *sorted_);
  quantiles_.take(piece.start, size, [=](std::size_t i) { return values[i]; });
  return {base, {steps, size}, {deviations, size}};
}

template <class Code>
RankSums Scorer<Code>::sums() const {
  PooledSums all;
  for (const PooledSums& own : by_range_) {
    all.within += own.within.value();
    all.squares += own.squares.value();
    all.fourths += own.fourths.value();
  }
  RankSums sums{.groups = Vector<double>(anchors_.size()),
                .within = all.within.value(),
                .squares = all.squares.value(),
                .fourths = all.fourths.value()};
  for (std::size_t g = 0; g < anchors_.size(); ++g) {
    std::int64_t sum = 0;
    for (std::size_t at = g; at < by_worker_.size(); at += stride()) sum += by_worker_[at];
    sums.groups[g] = static_cast<double>(sum);
  }
  return sums;
}

template class Scorer<std::uint8_t>;
template class Scorer<std::uint32_t>;

}  // namespace anomd
