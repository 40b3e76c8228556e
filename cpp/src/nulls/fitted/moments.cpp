// The formulas for the permutation moments, in terms of the traces of two matrices.

#include "nulls/fitted/moments.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/traces.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "summary/moments.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The sums of the U-centred matrix Ã. That is what is left of A, with a zero diagonal and rows
/// that sum to zero, once all that follows from A's diagonal is taken out (Székely and Rizzo,
/// 2014).
struct UCentred {
  double squares;           ///< Σ Ã_ij²
  double entry_cubes;       ///< Σ Ã_ij³
  double cube_trace;        ///< tr Ã³
  double diagonal_by_rows;  ///< Σ δ_i·Ã_ij²
  double diagonal_form;     ///< δ'Ãδ
};

// Ã is M = A − v1' − 1v' without its diagonal m. Both v and m are straight lines in δ.
UCentred u_centred(const Traces& a, double n) {
  // A vector whose i-th entry is at_zero + slope·δ_i.
  struct Line {
    double at_zero;
    double slope;
  };
  const Line one{1, 0};
  const Line delta{0, 1};
  const Line m{a.trace / (n - 1), n / (n - 2)};
  const Line v{-m.at_zero / (2 * n), -1 / (n - 2)};
  // Σ f_i·g_i, and then Σ f_i·g_i·h_i.
  const auto sum2 = [&](Line f, Line g) {
    return n * f.at_zero * g.at_zero + f.slope * g.slope * a.diagonal_squares;
  };
  const auto sum3 = [&](Line f, Line g, Line h) {
    return f.at_zero * sum2(g, h) + f.slope * g.slope * h.slope * a.diagonal_cubes +
           f.slope * (g.at_zero * h.slope + g.slope * h.at_zero) * a.diagonal_squares;
  };
  const double v_sum = n * v.at_zero;
  const double v_form = v.slope * v.slope * a.diagonal_form;
  // Σ f_i·(A²)_ii, and then Σ f_i·(M²)_ii.
  const auto by_rows_of_a = [&](Line f) {
    return f.at_zero * a.square_trace + f.slope * a.diagonal_by_rows;
  };
  const auto by_rows_of_m = [&](Line f) {
    return by_rows_of_a(f) - 2 * f.slope * v.slope * a.diagonal_form + n * sum3(f, v, v) +
           2 * v_sum * sum2(f, v) + n * f.at_zero * sum2(v, v);
  };
  return {.squares = by_rows_of_m(one) - sum2(m, m),
          .entry_cubes = a.entry_cubes - 6 * by_rows_of_a(v) + 6 * v_form - 2 * n * sum3(v, v, v) -
                         6 * v_sum * sum2(v, v) - sum3(m, m, m),
          .cube_trace = a.cube_trace + 3 * n * v_form -
                        2 * v_sum * (v_sum * v_sum + 3 * n * sum2(v, v)) - 3 * by_rows_of_m(m) +
                        2 * sum3(m, m, m),
          .diagonal_by_rows = by_rows_of_m(delta) - sum3(delta, m, m),
          .diagonal_form = a.diagonal_form - sum3(delta, delta, m)};
}

// A block's product with itself never changes. So the variance is a sum over pairs of blocks, and
// the third moment one over pairs and triples. Each is found as the sum over all blocks together,
// less the terms in which a block meets itself.
NullMoments moments_of_blocks(const Pool& pool, Observation unit) {
  const Design& design = *pool.design;
  const std::size_t width = design.levels();
  PowerSums all;
  Traces alone{};       // the blocks' own traces, added up
  double ww_by_wy = 0;  // the products of each block's own sums, added up
  double yy_by_wy = 0;
  for (std::size_t first = 0; first < design.n; first += width) {
    PowerSums block;
    for (const std::uint32_t slot : std::span(pool.slots).subspan(first, width)) {
      block.add(pool.observations[slot], unit);
      all.add(pool.observations[slot], unit);
    }
    const Traces own = traces_of_products(block);
    alone.square_trace += own.square_trace;
    alone.cube_trace += own.cube_trace;
    alone.entry_cubes += own.entry_cubes;
    ww_by_wy += block.ww * block.wy;
    yy_by_wy += block.yy * block.wy;
  }
  const Traces whole = traces_of_products(all);
  const double b = design.strata;
  const double k = width - 1.0;
  const double pairs =
      width > 2 ? 4 * (whole.entry_cubes - alone.entry_cubes) * width / (k * (k - 1)) : 0;
  const double repeated = 2 * all.wy * alone.square_trace + all.ww * yy_by_wy + all.yy * ww_by_wy;
  const double triples = (8 * whole.cube_trace - 6 * repeated + 16 * alone.cube_trace) / (k * k);
  return {.mean = all.wy / b,
          .variance = 2 * (whole.square_trace - alone.square_trace) / (k * b * b),
          .third = (pairs + triples) / (b * b * b)};
}

/// The factors that give w and y a greatest size of one, so that no sixth power overflows.
Observation unit_of(const Pool& pool) {
  Observation most{0, 0};
  for (const auto& [w, y] : pool.observations) {
    most = {std::max(most.w, std::abs(w)), std::max(most.y, std::abs(y))};
  }
  return {most.w > 0 ? 1 / most.w : 1, most.y > 0 ? 1 / most.y : 1};
}

/// The moments that the pool's sum would have if its values could be exchanged across strata.
NullMoments moments_without_strata(const Pool& pool, Observation unit) {
  Vector<std::size_t> sizes = pool.design->sizes;
  std::erase(sizes, 0);
  PowerSums sums;
  for (const Observation& own : pool.observations) sums.add(own, unit);
  sums.add(pool.observations[pool.common], unit, pool.omitted);
  return moments_in_one_stratum(traces_of_products(sums), traces_of_contrasts(sizes, sums.n),
                                sums.n);
}

/// The moments of a statistic that is multiplied by this factor.
NullMoments scaled(const NullMoments& moments, double factor) {
  return {moments.mean * factor, moments.variance * factor * factor,
          moments.third * factor * factor * factor};
}

}  // namespace

// The moments of Σ A_ij·B_π(i)π(j) (Kazi-Aoual, Hitier, Sabatier and Lebreton, 1995). Less its mean
// it is L + Q, where L = n/(n − 2)·Σ δ_A·δ_B is linear in the diagonals, and Q = Σ Ã·B̃. Each power
// is summed over the ways in which its indices can coincide: k distinct indices give the product of
// the two matrices' sums over such indices, divided by n(n − 1)…(n − k + 1).
NullMoments moments_in_one_stratum(const Traces& a, const Traces& b, double n) {
  NullMoments found{.mean = a.trace * b.trace / (n - 1)};
  if (n < 3) return found;
  const double c = n / (n - 2);
  found.variance = c * c * a.diagonal_squares * b.diagonal_squares / (n - 1);
  found.third = c * c * c * c * a.diagonal_cubes * b.diagonal_cubes / (n - 1);
  if (n < 4) return found;

  // For each k, this is one over that divisor, or zero where there are fewer than k values.
  constexpr std::size_t most_indices = 6;
  std::array<double, most_indices + 1> over{1};
  const std::size_t last = std::min(static_cast<std::size_t>(n), most_indices);
  for (std::size_t k = 1; k <= last; ++k) over[k] = over[k - 1] / (n - k + 1);
  const UCentred p = u_centred(a, n);
  const UCentred q = u_centred(b, n);
  const auto both = [&](double cubes, double triangles) {
    return (cubes * p.entry_cubes + triangles * p.cube_trace) *
           (cubes * q.entry_cubes + triangles * q.cube_trace);
  };
  // These are the expectations of L²·Q, L·Q² and Q³.
  const double llq = 2 * c * c * p.diagonal_form * q.diagonal_form / (n * (n - 3));
  const double lqq = c * p.diagonal_by_rows * q.diagonal_by_rows *
                     (4 * over[2] + 20 * over[3] + 52 * over[4] + 64 * over[5]);
  const double qqq = both(1, 0) * (4 * over[2] + 24 * over[3] + 56 * over[4]) +
                     8 * both(0, 1) * over[3] + 24 * both(1, -1) * over[4] +
                     both(2, -1) * (48 * over[5] + 64 * over[6]);
  found.variance += 2 * p.squares * q.squares / (n * (n - 3));
  found.third += 3 * llq + 3 * lqq + qqq;
  return found;
}

NullMoments moments_of_groups(std::span<const std::size_t> sizes, const Powers& powers,
                              double weight_squares) {
  // Both scores are given a mean square of one, so that no product of their sums overflows.
  auto s = powers.centred().sums;  // s[a][b] is Σ wᵃ·yᵇ
  const double n = s[0][0];
  const double y_squares = s[0][2];
  const Observation unit{std::sqrt(n / s[2][0]), std::sqrt(n / y_squares)};
  double by_w = 1;
  for (auto& row : s) {
    double by_y = 1;
    for (double& sum : row) {
      sum = sum * by_w * by_y;
      by_y *= unit.y;
    }
    by_w *= unit.w;
  }
  const PowerSums sums{.n = n,
                       .ww = s[2][0],
                       .wy = s[1][1],
                       .yy = s[0][2],
                       .www = s[3][0],
                       .wwy = s[2][1],
                       .wyy = s[1][2],
                       .yyy = s[0][3],
                       .wwwy = s[3][1],
                       .wwyy = s[2][2],
                       .wyyy = s[1][3],
                       .wwwyyy = s[3][3]};
  return scaled(moments_in_one_stratum(traces_of_products(sums), traces_of_contrasts(sizes, n), n),
                std::sqrt(weight_squares / n) / unit.y);
}

NullMoments moments_in_blocks(const Pool& pool) {
  const Observation unit = unit_of(pool);
  return scaled(moments_of_blocks(pool, unit), 1 / (unit.w * unit.y));
}

NullMoments moments_of_energy(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  const Design& design = *sample.design();
  const double width = moments.centred(moments.range.high) - moments.centred(moments.range.low);
  const Traces distances = traces_of_distances(sample, 1 / width);
  return scaled(
      moments_in_one_stratum(distances, traces_of_contrasts(design.sizes, design.n), design.n),
      width);
}

NullMoments drawn_moments(const Statistic& statistic, const Pool& pool,
                          std::span<const double> draws) {
  NullMoments found;
  for (const double value : draws) found.mean += statistic.quadratic(value) / draws.size();
  for (const double value : draws) {
    const double deviation = statistic.quadratic(value) - found.mean;
    found.variance += deviation * deviation / draws.size();
    found.third += deviation * deviation * deviation / draws.size();
  }
  if (!pool.design->uneven()) return found;
  // A few draws can miss a rare outlier in a small group, which the exact moments of the same
  // values without their strata do not. The wider of the two are taken.
  const Observation unit = unit_of(pool);
  NullMoments pooled = moments_without_strata(pool, unit);
  if (!(pooled.mean > 0)) return found;
  // The statistics of ranks are standardised, so that their mean is their degrees of freedom.
  const bool ranks = statistic.limit == Limit::chi_squared || statistic.limit == Limit::normal;
  pooled = scaled(pooled, ranks ? statistic.rank / pooled.mean : 1 / (unit.w * unit.y));
  return {std::max(found.mean, pooled.mean), std::max(found.variance, pooled.variance),
          std::max(found.third, pooled.third)};
}

}  // namespace anomd
