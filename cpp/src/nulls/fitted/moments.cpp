#include "nulls/fitted/moments.hpp"

namespace anomd {
namespace {

/// Sums of wᵃ·yᵇ, each named by its factors.
struct PowerSums {
  double n = 0;
  double ww = 0, wy = 0, yy = 0;
  double www = 0, wwy = 0, wyy = 0, yyy = 0;
  double wwwy = 0, wwyy = 0, wyyy = 0, wwwyyy = 0;

  void add(Observation own, Observation unit, double count = 1) {
    const double w = own.w * unit.w;
    const double y = own.y * unit.y;
    const double w2 = count * w * w;
    const double y2 = count * y * y;
    const double product = w * y;
    n += count;
    ww += w2;
    wy += count * product;
    yy += y2;
    www += w2 * w;
    wwy += w2 * y;
    wyy += y2 * w;
    yyy += y2 * y;
    wwwy += w2 * product;
    wwyy += w2 * y * y;
    wyyy += y2 * product;
    wwwyyy += w2 * y * y * product;
  }
};

/// What the moments read of a symmetric n × n matrix A whose rows sum to zero. Here δ is its
/// diagonal less that diagonal's mean.
struct Traces {
  double trace;
  double square_trace;      ///< tr A²
  double cube_trace;        ///< tr A³
  double entry_cubes;       ///< Σ A_ij³
  double diagonal_squares;  ///< Σ δ²
  double diagonal_cubes;    ///< Σ δ³
  double diagonal_by_rows;  ///< Σ δ_i·(A²)_ii
  double diagonal_form;     ///< δ'Aδ
};

/// Of the data's matrix, (wy' + yw')/2.
Traces traces_of(const PowerSums& s) {
  const double mean = s.wy / s.n;
  const double square_trace = (s.ww * s.yy + s.wy * s.wy) / 2;
  return {s.wy,
          square_trace,
          s.wy * (s.wy * s.wy + 3 * s.ww * s.yy) / 4,
          (s.www * s.yyy + 3 * s.wwy * s.wyy) / 4,
          s.wwyy - mean * s.wy,
          s.wwwyyy - mean * (3 * s.wwyy - 2 * mean * s.wy),
          (s.wwwy * s.yy + 2 * s.wwyy * s.wy + s.wyyy * s.ww) / 4 - mean * square_trace,
          s.wwy * s.wyy};
}

/// Of the energy statistic's matrix, ∫ee' dt, where e marks the values up to t, less their share F.
/// Its sums are integrals of L(t) = ∫F² below t, R(t) = ∫(1 − F)² above t, and the running sum of
/// δ. The diagonal is L + R, and between neighbouring values both are straight lines.
Traces traces_of_distances(const Sample& sample, double unit) {
  const double n = sample.summary.moments.n;
  // A gap follows each tie. It comes with the shares below and above it, and the tie's count.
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
  double right = 0;
  for_each_gap([&](double gap, double f, double h, double /*count*/) {
    found.trace += n * f * h * gap;
    right += h * h * gap;
  });
  double left = 0;
  double deltas = 0;
  double weighted_deltas = 0;  // the integral of F times their sum
  for_each_gap([&](double gap, double f, double h, double count) {
    const double delta = left + right - found.trace / n;
    deltas += count * delta;
    const double rise = f * f * gap;
    const double fall = h * h * gap;
    const double mean_left = left + rise / 2;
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

/// Of the design's matrix, which projects on the contrasts between groups of these sizes.
Traces traces_of(std::span<const std::size_t> sizes, double n) {
  const double rank = sizes.size() - 1.0;
  Traces design{rank, rank, rank, 0, 0, 0, 0, 0};
  for (const double size : sizes) {
    const double inside = 1 / size - 1 / n;
    const double delta = 1 / size - (rank + 1) / n;
    design.entry_cubes += size * (size * inside * inside * inside - (n - size) / (n * n * n));
    design.diagonal_squares += size * delta * delta;
    design.diagonal_cubes += size * delta * delta * delta;
  }
  // A projection leaves δ as it is, since δ is constant within groups.
  design.diagonal_by_rows = design.diagonal_form = design.diagonal_squares;
  return design;
}

/// The same sums for the U-centred matrix Ã: what is left of A, with a zero diagonal and rows that
/// sum to zero, once all that follows from A's diagonal is taken out (Székely and Rizzo, 2014).
struct UCentred {
  double squares;           ///< Σ Ã_ij²
  double entry_cubes;       ///< Σ Ã_ij³
  double cube_trace;        ///< tr Ã³
  double diagonal_by_rows;  ///< Σ δ_i·Ã_ij²
  double diagonal_form;     ///< δ'Ãδ
};

// Ã is M = A − v1' − 1v' without its diagonal m. Both v and m are straight lines in δ.
UCentred u_centred(const Traces& a, double n) {
  struct Line {
    double at_zero;
    double slope;
  };
  const Line delta{0, 1};
  const Line m{a.trace / (n - 1), n / (n - 2)};
  const Line v{-m.at_zero / (2 * n), -1 / (n - 2)};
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
  return {by_rows_of_m({1, 0}) - sum2(m, m),
          a.entry_cubes - 6 * by_rows_of_a(v) + 6 * v_form - 2 * n * sum3(v, v, v) -
              6 * v_sum * sum2(v, v) - sum3(m, m, m),
          a.cube_trace + 3 * n * v_form - 2 * v_sum * (v_sum * v_sum + 3 * n * sum2(v, v)) -
              3 * by_rows_of_m(m) + 2 * sum3(m, m, m),
          by_rows_of_m(delta) - sum3(delta, m, m), a.diagonal_form - sum3(delta, delta, m)};
}

// The moments of Σ A_ij·B_π(i)π(j) (Kazi-Aoual, Hitier, Sabatier and Lebreton, 1995). Less its mean
// it is L + Q, where L = n/(n − 2)·Σ δ_A·δ_B is linear in the diagonals, and Q = Σ Ã·B̃. Each power
// is summed over the ways in which its indices can coincide: k distinct indices give the product of
// the two matrices' sums over such indices, divided by n(n − 1)…(n − k + 1).
NullMoments moments_in_one_stratum(const Traces& a, const Traces& b, double n) {
  NullMoments found{a.trace * b.trace / (n - 1)};
  if (n < 3) return found;
  const double c = n / (n - 2);
  found.variance = c * c * a.diagonal_squares * b.diagonal_squares / (n - 1);
  found.third = c * c * c * c * a.diagonal_cubes * b.diagonal_cubes / (n - 1);
  if (n < 4) return found;

  std::array<double, 7> over{1};  // one over that divisor, or zero where there are too few values
  for (std::size_t k = 1; k < over.size() && k <= n; ++k) over[k] = over[k - 1] / (n - k + 1);
  const UCentred p = u_centred(a, n);
  const UCentred q = u_centred(b, n);
  const auto both = [&](double cubes, double triangles) {
    return (cubes * p.entry_cubes + triangles * p.cube_trace) *
           (cubes * q.entry_cubes + triangles * q.cube_trace);
  };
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

// A block's product with itself never changes. So the variance is a sum over pairs of blocks, and
// the third moment one over pairs and triples. Each is found as the sum over all blocks together,
// less the terms in which a block meets itself.
NullMoments moments_of_blocks(const Design& design, const Pool& pool, Observation unit) {
  const std::size_t width = design.levels();
  PowerSums all;
  Traces alone{};
  Observation crossed{0, 0};
  for (std::size_t first = 0; first < design.n; first += width) {
    PowerSums block;
    for (const std::uint32_t slot : std::span(pool.slots).subspan(first, width)) {
      block.add(pool.observations[slot], unit);
      all.add(pool.observations[slot], unit);
    }
    const Traces own = traces_of(block);
    alone.square_trace += own.square_trace;
    alone.cube_trace += own.cube_trace;
    alone.entry_cubes += own.entry_cubes;
    crossed = {crossed.w + block.ww * block.wy, crossed.y + block.yy * block.wy};
  }
  const Traces whole = traces_of(all);
  const double b = design.strata;
  const double k = width - 1.0;
  const double pairs =
      width > 2 ? 4 * (whole.entry_cubes - alone.entry_cubes) * width / (k * (k - 1)) : 0;
  const double repeated = 2 * all.wy * alone.square_trace + all.ww * crossed.y + all.yy * crossed.w;
  const double triples = (8 * whole.cube_trace - 6 * repeated + 16 * alone.cube_trace) / (k * k);
  return {all.wy / b, 2 * (whole.square_trace - alone.square_trace) / (k * b * b),
          (pairs + triples) / (b * b * b)};
}

/// The factors that give w and y a greatest size of one, so that no sixth power overflows.
Observation unit_of(const Pool& pool) {
  Observation most{0, 0};
  for (const auto& [w, y] : pool.observations)
    most = {std::max(most.w, std::abs(w)), std::max(most.y, std::abs(y))};
  return {most.w > 0 ? 1 / most.w : 1, most.y > 0 ? 1 / most.y : 1};
}

NullMoments moments_without_strata(std::span<const std::size_t> sizes, const Pool& pool,
                                   Observation unit) {
  PowerSums sums;
  for (const Observation& own : pool.observations) sums.add(own, unit);
  sums.add(pool.observations[pool.common], unit, pool.omitted);
  return moments_in_one_stratum(traces_of(sums), traces_of(sizes, sums.n), sums.n);
}

NullMoments scaled(const NullMoments& moments, double factor) {
  return {moments.mean * factor, moments.variance * factor * factor,
          moments.third * factor * factor * factor};
}

}  // namespace

NullMoments moments_of_groups(std::span<const std::size_t> sizes, const Powers& powers,
                              double weight_squares) {
  // Both scores are given a mean square of one, so that no product of their sums overflows.
  auto s = powers.centred().sums;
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
  const PowerSums sums{n,       s[2][0], s[1][1], s[0][2], s[3][0], s[2][1],
                       s[1][2], s[0][3], s[3][1], s[2][2], s[1][3], s[3][3]};
  return scaled(moments_in_one_stratum(traces_of(sums), traces_of(sizes, n), n),
                std::sqrt(weight_squares / n) / unit.y);
}

NullMoments moments_in_blocks(const Pool& pool) {
  const Observation unit = unit_of(pool);
  return scaled(moments_of_blocks(*pool.design, pool, unit), 1 / (unit.w * unit.y));
}

NullMoments moments_of_energy(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  const Design& design = *sample.design();
  const double width = moments.centred(moments.range.high) - moments.centred(moments.range.low);
  const Traces distances = traces_of_distances(sample, 1 / width);
  return scaled(moments_in_one_stratum(distances, traces_of(design.sizes, design.n), design.n),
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
  Vector<std::size_t> sizes = pool.design->sizes;
  std::erase(sizes, 0);
  const Observation unit = unit_of(pool);
  NullMoments pooled = moments_without_strata(sizes, pool, unit);
  if (!(pooled.mean > 0)) return found;
  // The statistics of ranks are standardised, so that their mean is their degrees of freedom.
  const bool ranks = statistic.limit == Limit::chi_squared || statistic.limit == Limit::normal;
  pooled = scaled(pooled, ranks ? statistic.rank / pooled.mean : 1 / (unit.w * unit.y));
  return {std::max(found.mean, pooled.mean), std::max(found.variance, pooled.variance),
          std::max(found.third, pooled.third)};
}

}  // namespace anomd
