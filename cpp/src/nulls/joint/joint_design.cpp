#include "nulls/joint/joint_design.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

#include "anomd/analysis.hpp"
#include "data/labels.hpp"
#include "designs/design.hpp"
#include "designs/inverse.hpp"
#include "designs/strata.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/fitted/traces.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// Each group's level in `Design::of_groups`, which has those with values, from the smallest.
Vector<std::uint32_t> levels_by_size(std::span<const std::size_t> sizes) {
  Vector<std::uint32_t> groups(sizes.size());
  std::iota(groups.begin(), groups.end(), 0U);
  std::erase_if(groups, [&](std::uint32_t g) { return sizes[g] == 0; });
  std::ranges::sort(groups, {}, [&](std::uint32_t g) { return std::pair{sizes[g], g}; });
  Vector<std::uint32_t> levels(sizes.size());
  for (std::size_t level = 0; level < groups.size(); ++level) levels[groups[level]] = level;
  return levels;
}

}  // namespace

JointDesign::JointDesign(const Strata& strata, const Runner& runner)
    : design(strata.design), levels(design->n) {
  const Labels groups = strata.codes.labels();
  for (std::size_t row = 0; row < levels.size(); ++row) levels[row] = code_at(groups, row);

  if (!stratified()) {
    const Vector<std::uint32_t> level_of = levels_by_size(design->sizes);
    for (std::uint32_t& level : levels) level = level_of[level];
    design = Design::of_groups(design->sizes);
    traces_.push_back(traces_of_contrasts(design->sizes, design->n));
    return;
  }
  const Vector<double> ones(design->strata, 1);
  inverse = GeneralisedInverse(matrix(ones), design->levels(), runner);
  const Vector<double> entries = inverse.entries();
  for (std::size_t stratum = 0; stratum < design->strata; ++stratum) {
    traces_.push_back(traces_within(stratum, entries));
  }
}

Laplacian JointDesign::matrix(std::span<const double> factors) const {
  const std::size_t width = design->levels();
  Laplacian found(width * width);
  for (std::size_t stratum = 0; stratum < design->strata; ++stratum) {
    const double factor = factors[stratum] / design->width(stratum);
    for (const Design::Cell& a : design->cells(stratum)) {
      for (const Design::Cell& b : design->cells(stratum)) {
        if (a.level == b.level) continue;
        const double link = factor * a.size * b.size;
        found[a.level * width + b.level] -= link;
        found[a.level * width + a.level] += link;
      }
    }
  }
  return found;
}

// For rows of the levels g and h, B has the entry (e_g − p)'·C⁺·(e_h − p), where p has the shares
// of the stratum's levels.
Traces JointDesign::traces_within(std::size_t stratum, std::span<const double> entries) const {
  const auto cells = design->cells(stratum);
  const double n = design->width(stratum);
  const auto entry = [&](std::size_t a, std::size_t b) {
    return entries[cells[a].level * design->levels() + cells[b].level];
  };
  Vector<double> row_means(cells.size());
  double mean = 0;
  for (std::size_t a = 0; a < cells.size(); ++a) {
    for (std::size_t b = 0; b < cells.size(); ++b) row_means[a] += entry(a, b) * cells[b].size / n;
    mean += row_means[a] * cells[a].size / n;
  }
  const auto centred = [&](std::size_t a, std::size_t b) {
    return entry(a, b) - row_means[a] - row_means[b] + mean;
  };

  Traces found{};
  for (std::size_t a = 0; a < cells.size(); ++a) found.trace += cells[a].size * centred(a, a);
  for (std::size_t a = 0; a < cells.size(); ++a) {
    const double delta = centred(a, a) - found.trace / n;
    found.diagonal_squares += cells[a].size * delta * delta;
    for (std::size_t b = 0; b < cells.size(); ++b) {
      found.square_trace += centred(a, b) * centred(a, b) * cells[a].size * cells[b].size;
    }
  }
  return found;
}

double JointDesign::between(std::span<const Observation> column) const {
  Vector<Observation> sums(design->levels(), {0, 0});
  for (std::size_t row = 0; row < column.size(); ++row) sums[levels[row]] += column[row];
  if (stratified()) return inverse.form(sums);
  double part = 0;
  for (std::size_t level = 0; level < sums.size(); ++level) {
    part += sums[level].w * sums[level].y / design->sizes[level];
  }
  return part;
}

// The part is a sum of terms, one for each stratum and one for each pair of strata. The strata are
// permuted independently, so no two terms are correlated, and those of pairs have no mean.
NullMoments JointDesign::moments(std::span<const Observation> column, const Runner& runner) const {
  NullMoments found;
  Vector<Scores> scores(design->strata);
  for (std::size_t stratum = 0; stratum < design->strata; ++stratum) {
    if (design->cells(stratum).size() < 2) continue;
    PowerSums sums;
    for (const Observation& own : column.subspan(design->start(stratum), design->width(stratum))) {
      sums.add(own, {1, 1});
    }
    const NullMoments own =
        moments_in_one_stratum(traces_of_products(sums), traces_[stratum], sums.n);
    found.mean += own.mean;
    found.variance += own.variance;
    scores[stratum] = {.ww = sums.ww, .wy = sums.wy, .yy = sums.yy};
  }
  if (stratified()) found.variance += variance_across(scores, runner);
  return found;
}

// Let a, b and c be a stratum's variances of w and of y, and their covariance. The pairs of strata
// add Σ (a_s·b_t + c_s·c_t)·tr(C⁺C_s·C⁺C_t) over s ≠ t. That is found over all s and t, less the
// terms in which a stratum meets itself.
double JointDesign::variance_across(std::span<const Scores> scores, const Runner& runner) const {
  Vector<double> sums(scores.size());
  Vector<double> differences(scores.size());
  Vector<double> covariances(scores.size());
  double with_itself = 0;
  for (std::size_t stratum = 0; stratum < scores.size(); ++stratum) {
    const double freedom = std::max(design->width(stratum) - 1.0, 1.0);
    const double a = scores[stratum].ww / freedom;
    const double b = scores[stratum].yy / freedom;
    const double c = scores[stratum].wy / freedom;
    sums[stratum] = a + b;
    differences[stratum] = a - b;
    covariances[stratum] = c;
    with_itself += (a * b + c * c) * traces_[stratum].square_trace;
  }
  const auto square = [&](std::span<const double> factors) {
    return inverse.square_trace(matrix(factors), runner);
  };
  // A product is a quarter of the square of the sum, less that of the difference.
  return (square(sums) - square(differences)) / 4 + square(covariances) - with_itself;
}

}  // namespace anomd
