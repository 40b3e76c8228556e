// The sweep that finds the relative effects, in the letters of relative_effects.hpp.
//
// A value x of group h adds to V through the vector u = e_h·H(x) − F(x)/G, where F(x) holds every
// group's function, and V = Σ Cov_h(u)/n_h. The entry of its own group, v = H − F_h/G, is summed
// exactly. The other entries need every F at x, which is read from a table with a row for each
// distinct value or, in large data, for each quantile bin.

#include "estimates/relative_effects.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include "anomd/result.hpp"
#include "data/rounding.hpp"
#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// Adds factor·a'b to `out`. All three have rows of `width` entries.
void add_product(const Vector<double>& a, const Vector<double>& b, double factor, std::size_t width,
                 Vector<double>& out, const Runner& runner) {
  const std::size_t rows = a.size() / width;
  constexpr std::size_t band = 16;  // So many rows of `out` share one reading of `b`.
  const auto add_band = [&](std::size_t task, unsigned) {
    simd::vectorised([=, a = a.data(), b = b.data(), out = out.data()] {
      // Four rows are added at once. Any beyond the last repeat it, with a factor of zero.
      for (std::size_t row = 0; row < rows; row += 4) {
        const auto at = [=](std::size_t k) { return std::min(row + k, rows - 1) * width; };
        for (std::size_t i = task * band; i < std::min(width, (task + 1) * band); ++i) {
          const auto factor_of = [=](std::size_t k) {
            return row + k < rows ? factor * a[at(k) + i] : 0;
          };
          const double p = factor_of(0);
          const double q = factor_of(1);
          const double r = factor_of(2);
          const double s = factor_of(3);
          for (std::size_t j = 0; j < width; ++j) {
            out[i * width + j] +=
                (p * b[at(0) + j] + q * b[at(1) + j]) + (r * b[at(2) + j] + s * b[at(3) + j]);
          }
        }
      }
    });
  };
  runner.run((width + band - 1) / band, runner.workers_for(rows * width * width / 8), add_band);
}

/// One group's state in the sweep. Besides v, each value has q, which is N·H less its rank within
/// the group. The variances of q give the error's degrees of freedom.
struct GroupSweep {
  enum Term : std::uint8_t { v_sum, v_squares, q_sum, q_squares };

  double size = 0;
  double step = 0;     ///< How far H rises at each of its values.
  double passed = 0;   ///< How many of its values have passed.
  double binned = 0;   ///< How many had passed when the present bin opened.
  double bin_sum = 0;  ///< Its Σv in the present bin.
  /// These are v and q at its least value. The sums are measured from them.
  double first_v = 0;
  double first_q = 0;
  std::array<double, 4> sums{};  ///< An entry for each `Term`.
  /// The other groups' values below its least value and below its greatest, ties counting half.
  double first_place = 0;
  double last_place = 0;

  [[nodiscard]] double v_variance() const { return variance(sums[v_sum], sums[v_squares]); }
  [[nodiscard]] double q_variance() const { return variance(sums[q_sum], sums[q_squares]); }
  [[nodiscard]] double variance(double sum, double squares) const {
    return size > 1 ? std::max(squares - sum * sum / size, 0.0) / (size - 1) : 0;
  }
};

/// Three tables, with a row for each bin and a column for each group.
struct Bins {
  Vector<double> distribution;  ///< F at the middle of the bin.
  Vector<double> counts;
  Vector<double> sums;  ///< Σv
};

/// How far H may rise within one bin. It is zero if every distinct value can have its own.
double bin_width_for(const SortedRows& rows, double groups) {
  constexpr double bins_of_two = 64;  // Two groups need no table.
  constexpr double most_products = 3e8;
  constexpr double fewest_bins = 256;
  constexpr double most_bins = 4096;
  const double bins = groups == 2
                          ? bins_of_two
                          : std::clamp(most_products / (groups * groups), fewest_bins, most_bins);
  const bool bin_for_each_value = groups > 2 && std::ranges::count(rows.tied, 0) <= bins;
  return bin_for_each_value ? 0 : 1 / bins;
}

/// Fills the `groups`, which are those that have values. `columns` maps each code to one of them.
Bins sweep(const SortedRows& rows, std::span<const std::uint32_t> columns, double n,
           Vector<GroupSweep>& groups) {
  const double bin_width = bin_width_for(rows, groups.size());
  Bins bins;
  // H is base + rise. The base is summed afresh as each bin opens, so that rounding does not build
  // up.
  double base = 0;
  double rise = 0;
  double passed = 0;
  const auto close_bin = [&] {
    base = 0;
    rise = 0;
    for (GroupSweep& group : groups) {
      bins.distribution.push_back((group.binned + group.passed) / 2 / group.size);
      bins.counts.push_back(group.passed - group.binned);
      bins.sums.push_back(group.bin_sum);
      group.binned = group.passed;
      group.bin_sum = 0;
      base += group.passed * group.step;
    }
  };
  rows.for_each_tie(columns.size(), [&](auto tie) {
    double jump = 0;
    double size = 0;
    for (const TiedRows& tally : tie) {
      jump += tally.count * groups[columns[tally.group]].step;
      size += tally.count;
    }
    if (rise > 0 && rise + jump > bin_width) close_bin();
    const double h = base + (rise + jump / 2);
    for (const TiedRows& tally : tie) {
      GroupSweep& group = groups[columns[tally.group]];
      const double count = tally.count;
      const double rank = group.passed + count / 2;
      group.last_place = passed + size / 2 - rank;
      if (group.passed == 0) {
        group.first_v = h - rank * group.step;
        group.first_q = n * h - rank;
        group.first_place = group.last_place;
      }
      const double v = h - rank * group.step - group.first_v;
      const double q = n * h - rank - group.first_q;
      simd::add_to(group.sums, {count * v, count * v * v, count * q, count * q * q});
      group.bin_sum += count * v;
      group.passed += count;
    }
    rise += jump;
    passed += size;
    return true;
  });
  close_bin();
  return bins;
}

/// Finds V as Z'F + F'Z, less the outer products of each group's mean of F. Here F is the bins'
/// table of distribution functions, and Z is a table that is made in the place of their sums.
Vector<double> covariance(Bins bins, const Vector<GroupSweep>& groups, const Runner& runner) {
  const std::size_t width = groups.size();
  const double square = static_cast<double>(width) * width;
  const Vector<double>& f = bins.distribution;
  Vector<double> means(width * width);
  add_product(bins.counts, f, 1, width, means, runner);
  Vector<double> own_means(width);
  Vector<double> weights(width);
  for (std::size_t h = 0; h < width; ++h) {
    const double size = groups[h].size;
    own_means[h] = means[h * width + h] / size;
    weights[h] = size > 1 ? 1 / (size * (size - 1)) : 0;
    for (double& sum : std::span(means).subspan(h * width, width)) {
      sum *= std::sqrt(weights[h] / size);
    }
  }
  Vector<double> diagonal(width);  // The products are wrong on the diagonal by this much.
  Vector<double>& z = bins.sums;
  for (std::size_t at = 0; at < f.size(); at += width) {
    const double weight = std::inner_product(weights.begin(), weights.end(), &bins.counts[at], 0.0);
    for (std::size_t i = 0; i < width; ++i) {
      const double count = bins.counts[at + i];
      const double by_v = weights[i] *
                          (z[at + i] - count * groups[i].sums[GroupSweep::v_sum] / groups[i].size) /
                          width;
      const double by_f = weights[i] * count * (f[at + i] - own_means[i]) / square;
      z[at + i] = weight * f[at + i] / (2 * square) - by_v - by_f;
      diagonal[i] += (2 * by_v + by_f) * f[at + i];
    }
  }
  Vector<double> v(width * width);
  add_product(z, f, 1, width, v, runner);
  add_product(means, means, -0.5 / square, width, v, runner);
  // Each group adds to the products about one over its size.
  double typical = 0;
  for (const GroupSweep& group : groups) typical += 1 / (group.size * square);
  const double noise = few_roundings * arithmetic_rounding * typical;
  for (std::size_t i = 0; i < width; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      v[i * width + j] += v[j * width + i];
      v[j * width + i] = v[i * width + j];
    }
    // For a group that overlaps no other, the products leave only their rounding.
    const double others = 2 * v[i * width + i] + diagonal[i];
    v[i * width + i] = (others > noise ? others : 0) + groups[i].v_variance() / groups[i].size;
  }
  return v;
}

/// Satterthwaite's degrees of freedom for the trace of V, if the groups have any variance to go by.
std::optional<double> error_freedom(const Vector<GroupSweep>& groups, double n) {
  double sum = 0;
  double squares = 0;
  for (const GroupSweep& group : groups) {
    const double own = group.q_variance() / (n - group.size);
    sum += own;
    if (own > 0) squares += own * own / (group.size - 1);
  }
  if (squares == 0) return std::nullopt;
  return sum * sum / squares;
}

}  // namespace

RelativeEffects relative_effects(const SortedRows& rows, std::span<const std::size_t> sizes,
                                 const Runner& runner) {
  const std::size_t width = sizes.size() - std::ranges::count(sizes, 0);
  if (width > most_relative_effects) {
    throw std::invalid_argument(
        "relative effects take at most 3,000 groups: compare their means or medians");
  }
  const double n = std::reduce(sizes.begin(), sizes.end());
  Vector<GroupSweep> groups;
  Vector<std::uint32_t> columns;
  for (const double size : sizes) {
    columns.push_back(groups.size());
    if (size > 0) groups.push_back({size, 1 / (size * width)});
  }
  Bins bins = sweep(rows, columns, n, groups);

  RelativeEffects found;
  for (GroupSweep& group : groups) {
    const bool overlaps = group.first_place != group.last_place;
    if (overlaps) {
      found.separated = false;
    } else {
      // Its v is constant, and the sums hold only rounding.
      group.sums[GroupSweep::v_sum] = 0;
      group.sums[GroupSweep::v_squares] = 0;
    }
  }
  const double usual_df = n - width;
  found.error_df = found.separated ? usual_df : error_freedom(groups, n).value_or(usual_df);
  Vector<double> v(width * width);
  if (width == 2) {
    const double first = groups[0].v_variance() / groups[0].size;
    const double second = groups[1].v_variance() / groups[1].size;
    const double both = first + second;
    v = {both, -both, -both, both};
    found.df_of_two =
        both * both /
        (first * first / (groups[0].size - 1) + second * second / (groups[1].size - 1));
  } else if (!found.separated) {
    v = covariance(std::move(bins), groups, runner);
  }

  found.effects.assign(sizes.size(), undefined);
  found.variances.assign(sizes.size(), undefined);
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] == 0) continue;
    const GroupSweep& group = groups[columns[g]];
    found.effects[g] = group.first_v + group.sums[GroupSweep::v_sum] / group.size + 0.5 / width;
    found.variances[g] = v[columns[g] * width + columns[g]];
    found.trace += found.variances[g];
  }
  // The entries of u sum to zero, so TV is V.
  found.square_trace = std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
  found.covariance = std::move(v);
  return found;
}

}  // namespace anomd
