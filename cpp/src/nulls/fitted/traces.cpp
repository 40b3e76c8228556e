// Each matrix's traces, found in time proportional to its distinct values or its groups.

#include "nulls/fitted/traces.hpp"

#include <cstddef>
#include <span>

#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace anomd {

Traces traces_of_products(const PowerSums& s) {
  const double mean = s.wy / s.n;
  const double square_trace = (s.ww * s.yy + s.wy * s.wy) / 2;
  return {.trace = s.wy,
          .square_trace = square_trace,
          .cube_trace = s.wy * (s.wy * s.wy + 3 * s.ww * s.yy) / 4,
          .entry_cubes = (s.www * s.yyy + 3 * s.wwy * s.wyy) / 4,
          .diagonal_squares = s.wwyy - mean * s.wy,
          .diagonal_cubes = s.wwwyyy - mean * (3 * s.wwyy - 2 * mean * s.wy),
          .diagonal_by_rows =
              (s.wwwy * s.yy + 2 * s.wwyy * s.wy + s.wyyy * s.ww) / 4 - mean * square_trace,
          .diagonal_form = s.wwy * s.wyy};
}

// The matrix is ∫ee' dt, where e marks the values up to t, less their share F. Its sums are
// integrals of L(t) = ∫F² below t, of R(t) = ∫(1 − F)² above t, and of the running sum of δ. The
// diagonal is L + R, and between neighbouring values both are straight lines.
Traces traces_of_distances(const Sample& sample, double unit) {
  const double n = sample.summary.moments.n;
  // Calls take(gap, f, h, count) for the gap that follows each tie. The shares of the values below
  // and above the gap are f and h, and the count is the tie's.
  const auto for_each_gap = [&](const auto& take) {
    ScoredTie last{0, 0, 0};
    double passed = 0;
    sample.for_each_tie(Pairing::value_by_value, [&](ScoredTie tie) {
      if (passed > 0) take((tie.y - last.y) * unit, passed / n, (n - passed) / n, last.count);
      passed += tie.count;
      last = tie;
    });
    take(0, 1, 0, last.count);
  };
  Traces found{};
  double right = 0;  // R
  for_each_gap([&](double gap, double f, double h, double /*count*/) {
    found.trace += n * f * h * gap;
    right += h * h * gap;
  });
  double left = 0;             // L
  double deltas = 0;           // the running sum of δ
  double weighted_deltas = 0;  // the integral of F times that running sum
  for_each_gap([&](double gap, double f, double h, double count) {
    const double delta = left + right - found.trace / n;
    deltas += count * delta;
    const double rise = f * f * gap;
    const double fall = h * h * gap;
    const double mean_left = left + rise / 2;
    // This is the integral of L·R over the gap.
    const double both = gap * (mean_left * (right - fall / 2) - rise * fall / 12);
    found.square_trace += 2 * n * n * fall * mean_left;
    found.cube_trace += 6 * n * n * n * f * h * both;
    found.entry_cubes += 6 * n * n * (h - f) * (h - f) * both;
    found.diagonal_squares += count * delta * delta;
    found.diagonal_cubes += count * delta * delta * delta;
    found.diagonal_by_rows +=
        2 * n * h * gap * (h * (weighted_deltas + f * deltas * gap / 2) - deltas * mean_left);
    found.diagonal_form += deltas * deltas * gap;
    weighted_deltas += f * deltas * gap;
    left += rise;
    right -= fall;
  });
  return found;
}

Traces traces_of_contrasts(std::span<const std::size_t> sizes, double n) {
  const double rank = sizes.size() - 1.0;
  Traces design{.trace = rank, .square_trace = rank, .cube_trace = rank};
  for (const double size : sizes) {
    const double inside = 1 / size - 1 / n;  // the entry for two values of this group
    const double delta = 1 / size - (rank + 1) / n;
    design.entry_cubes += size * (size * inside * inside * inside - (n - size) / (n * n * n));
    design.diagonal_squares += size * delta * delta;
    design.diagonal_cubes += size * delta * delta * delta;
  }
  // A projection leaves δ as it is, since δ is constant within groups.
  design.diagonal_by_rows = design.diagonal_squares;
  design.diagonal_form = design.diagonal_squares;
  return design;
}

}  // namespace anomd
